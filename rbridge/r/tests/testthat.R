library(testthat)
library(corrscore)

test_check("corrscore", stop_on_warning = TRUE)
