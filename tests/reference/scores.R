# Writes scores.csv from risks.csv: Rscript scores.R, in this folder.
suppressMessages({library(riskRegression); library(survival); library(prodlim)})
d <- read.csv("risks.csv")
horizon <- 5
scores <- function(case, d) {
  s <- Score(list(m = d$risk), Hist(time, status) ~ 1, d, times = horizon, cause = 1, cens.model = "km",
    summary = "ipa", conservative = FALSE)
  auc <- s$AUC$score
  brier <- s$Brier$score[model == "m"]
  seen <- predict(prodlim(Hist(time, status) ~ 1, d), cause = 1, times = horizon)
  # Inverse probabilities of remaining uncensored: just before an outcome, or at the horizon.
  g <- ipcw(Surv(time, status > 0) ~ 1, d[order(d$time), ], method = "marginal", times = horizon,
    subject.times = sort(d$time), lag = 1, keep = NULL)
  d <- d[order(d$time), ]
  d$w <- ifelse(d$time > horizon, 1 / g$IPCW.times, (d$status > 0) / g$IPCW.subject.times)
  slope <- coef(glm(I(time <= horizon & status == 1) ~ qlogis(risk), quasibinomial, d, w))[2]
  data.frame(case, measure = c("auc", "brier", "scaled_brier", "observed_expected", "calibration_slope"),
    estimate = c(auc$AUC, brier$Brier, brier$IPA, unlist(seen) / mean(d$risk), slope),
    lower = c(auc$lower, brier$lower, NA, NA, NA), upper = c(auc$upper, brier$upper, NA, NA, NA))
}
found <- rbind(
  scores("exact", d),
  scores("tied", transform(d, time = ceiling(time * 2) / 2, risk = pmin(pmax(round(risk, 1), 0.05), 0.95))),
  scores("counts", d[rep(seq_len(nrow(d)), d$count), ]),
  scores("uncensored", d[d$status > 0 | d$time > horizon, ]))
write.csv(format(found, digits = 10, trim = TRUE, justify = "none"), "scores.csv", row.names = FALSE, quote = FALSE)
