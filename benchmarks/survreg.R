# For benchmarks/survreg.py: fits one case, and prints its median CPU time, log-likelihood, estimates and 90% bounds.
suppressPackageStartupMessages(library(survival))
given <- commandArgs(trailingOnly = TRUE)
columns <- matrix(readBin(given[1], "double", file.size(given[1]) / 8), nrow = as.integer(given[2]))
time <- columns[, 1]
upper <- columns[, 2]
x <- columns[, -(1:2), drop = FALSE]
failed <- is.finite(upper)
intervals <- any(failed & time < upper)
lower <- ifelse(time > 0, time, NA)
upper[!failed] <- NA

with_bounds <- function() {
  life <- if (intervals) Surv(lower, upper, type = "interval2") else Surv(time, failed)
  found <- survreg(if (ncol(x)) life ~ x else life ~ 1, dist = given[3])
  estimates <- c(coef(found), log(found$scale))
  reach <- qnorm(0.95) * sqrt(diag(vcov(found)))
  c(found$loglik[2], estimates, estimates - reach, estimates + reach)
}

answer <- with_bounds() # The first call also grows R's heap, so it is not timed.
seconds <- replicate(as.integer(given[4]), sum(system.time(with_bounds())[1:2]))
cat(format(c(median(seconds), answer), digits = 17), "\n")
