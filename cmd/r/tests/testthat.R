library(testthat)
library(mcelab)

test_check("mcelab")
