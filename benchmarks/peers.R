# One job of peers.py in R. Prints the best seconds and then the answer, or nothing without the package.
# Arguments: package, job, a file of doubles, and its rows and columns.
arguments <- commandArgs(trailingOnly = TRUE)
if (!requireNamespace(arguments[1], quietly = TRUE)) quit(save = "no")
shape <- as.integer(arguments[4:5])
values <- matrix(readBin(arguments[3], "double", prod(shape)), shape[1])
y <- values[, 1]
draws <- values[, -1]

job <- switch(arguments[2],
  energy = function() scoringRules::es_sample(y, draws),
  variogram = function() scoringRules::vs_sample(y, draws),
  mcs = function() {
    losses <- t(values)
    colnames(losses) <- sprintf("m%04d", seq_len(ncol(losses)))
    set.seed(1)
    kept <- MCS::MCSprocedure(losses, alpha = 0.1, B = 1000, statistic = "TR", verbose = FALSE)
    table <- kept@show
    if ("MCS p-Value" %in% colnames(table)) table <- table[table[, "MCS p-Value"] >= 0.1, , drop = FALSE]
    as.numeric(colnames(losses) %in% rownames(table))
  }
)
times <- numeric()
while (sum(times) < 3) times <- c(times, system.time(answer <- job())[["elapsed"]])
cat(sprintf("%.17g", c(min(times), answer)), "\n")
