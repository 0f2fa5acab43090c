# The Cox fits of 50 bootstrap replicates, and nothing else: Rscript sensitivity.R DATA.csv
suppressMessages(library(survival))
d <- read.csv(commandArgs(TRUE)[1])
set.seed(1)
samples <- replicate(50, d[sample(nrow(d), replace = TRUE), ], simplify = FALSE)
used <- system.time(for (s in samples) for (k in 1:2) {
  coxph(Surv(time, status == k) ~ age + strata(stage), s, ties = "breslow")
})
cat(used[["user.self"]] + used[["sys.self"]])
