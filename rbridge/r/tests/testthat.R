# Or processx, which the tests load, would keep parallel from learning that its forks have ended.
Sys.setenv(PROCESSX_NOTIFY_OLD_SIGCHLD = "true")
library(testthat)
library(corrscore)

test_check("corrscore", stop_on_warning = TRUE)
