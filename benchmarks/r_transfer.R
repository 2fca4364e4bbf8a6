# What R adds to a large call: the energy score of 50 x 50 x 2,000 arrays, from R and inside Python.
# Run it with `make bench-r`.
library(corrscore)

median_seconds <- function(run) {
  run()
  median(replicate(7, system.time(run())[["elapsed"]]))
}

set.seed(1)
assets <- sprintf("asset%02d", 1:50)
stack <- function() {
  array(rWishart(2000, 60, diag(50)) / 60, c(50, 50, 2000), list(assets, assets, NULL))
}
forecast <- stack()
y <- stack()
from_r <- median_seconds(function() matrix_energy_score(forecast, y))

files <- c(tempfile(), tempfile())
writeBin(as.vector(forecast), files[1])
writeBin(as.vector(y), files[2])
python <- reticulate::py_run_string("
import corrscore, numpy
def prepare(files):
    forecast, y = (numpy.fromfile(file).reshape(2000, 50, 50) for file in files)
    return lambda: float(corrscore.matrix_energy_score(forecast, y).sum())
")
in_python <- python$prepare(files)
stopifnot(isTRUE(all.equal(in_python(), sum(matrix_energy_score(forecast, y)), tolerance = 1e-12)))
from_python <- median_seconds(in_python)

cat(sprintf("Energy score, 50 x 50 x 2,000 (median of 7): Python %.3f s, R %.3f s\n", from_python, from_r))
stopifnot("R takes over three times Python's time plus half a second" = from_r <= 3 * from_python + 0.5)
