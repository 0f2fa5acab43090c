# Writes survfit.csv from delayed.csv: Rscript survfit.R, in this folder.
library(survival)
d <- read.csv("delayed.csv")
d$id <- seq_len(nrow(d))
times <- c(1, 2, 4, 7)
curves <- function(weights, d, w, robust) {
  km <- summary(survfit(Surv(entry, time, status == 1) ~ 1, d, weights = w, id = id, robust = robust), times)
  aj <- summary(survfit(Surv(entry, time, factor(status, 0:2)) ~ 1, d, weights = w, id = id), times)
  data.frame(weights, time = times, kaplan_meier = km$surv, kaplan_meier_se = km$std.err,
    event = aj$pstate[, 2], event_se = aj$std.err[, 2],
    dependent = aj$pstate[, 3], dependent_se = aj$std.err[, 3])
}
repeated <- d[rep(d$id, d$count), ]
repeated$id <- seq_len(nrow(repeated))
both <- rbind(curves("count", repeated, rep(1, nrow(repeated)), FALSE), curves("sampling", d, d$sampling, TRUE))
write.csv(format(both, digits = 10), "survfit.csv", row.names = FALSE, quote = FALSE)
