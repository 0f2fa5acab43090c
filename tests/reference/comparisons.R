# Writes comparisons.csv: Rscript comparisons.R FOLDER, in this folder. FOLDER holds follic, hd and bmt.
library(survival)
library(cmprsk)
shared <- function(name) read.csv(file.path(commandArgs(TRUE)[1], paste0(name, ".csv")), stringsAsFactors = TRUE)
rows <- list()
add <- function(cohort, outcome, quantity, term, value) {
  rows[[length(rows) + 1]] <<- data.frame(cohort, outcome, quantity, term, value = signif(unname(value), 10))
}
add_cox <- function(name, k, fit) {
  add(name, k, "cox", seq_along(coef(fit)), coef(fit))
  add(name, k, "cox_se", seq_along(coef(fit)), sqrt(diag(vcov(fit))))
}
add_trend <- function(name, k, fit) {
  p <- head(cox.zph(fit)$table[, "p"], -1)
  add(name, k, "proportional_p", seq_along(p), p)
}
compare <- function(name, d, group, covariates) {
  for (k in 1:2) {
    d$seen <- d$status == k
    add(name, k, "log_rank", 1, survdiff(reformulate(group, "Surv(time, seen)"), d)$chisq)
    incidence <- cuminc(d$time, d$status, d[[group]])
    add(name, k, "gray", 1, incidence$Tests[k, "stat"])
    at <- timepoints(incidence, median(d$time))$est
    at <- at[endsWith(rownames(at), paste("", k)), 1]
    add(name, k, "incidence_at_median_time", seq_along(at), at)
    fit <- coxph(reformulate(covariates, "Surv(time, seen)"), d, x = TRUE)
    add_cox(name, k, fit)
    add_trend(name, k, fit)
    sub <- crr(d$time, d$status, fit$x, failcode = k, gtol = 1e-11, maxiter = 50)
    add(name, k, "fine_gray", seq_along(sub$coef), sub$coef)
    add(name, k, "fine_gray_se", seq_along(sub$coef), sqrt(diag(sub$var)))
  }
}
compare("follic", shared("follic"), "clinstg", c("age", "hgb", "clinstg", "ch"))
compare("hd", shared("hd"), "trtgiven", c("age", "sex", "trtgiven", "medwidsi"))
compare("bmt", transform(shared("bmt"), time = t2, status = ifelse(d2 == 1, 1, 2 * d3)), "group", c("group", "age"))
d <- read.csv("delayed.csv", stringsAsFactors = TRUE)
repeated <- d[rep(seq_len(nrow(d)), d$count), ]
compare("counts", repeated, "group", c("x", "group"))
for (k in 1:2) {
  fit <- coxph(Surv(entry, time, status == k) ~ x + group, repeated)
  add_cox("entry", k, fit)
  add_trend("entry", k, fit)
  # With exact ties the score test is the log-rank test. Each time is a stratum, which keeps it quick.
  times <- unique(repeated$time[repeated$status == k])
  sets <- do.call(rbind, lapply(times, function(t) transform(subset(repeated, entry < t & time >= t), t = t, one = 1)))
  exact <- coxph(Surv(one, status == k & time == t) ~ group + strata(t), sets, ties = "exact")
  add("entry", k, "log_rank", 1, exact$score)
  add_cox("sampling", k, coxph(Surv(entry, time, status == k) ~ x + group, d, sampling, cluster = seq_along(x)))
  robust <- coxph(Surv(entry, time, status == k) ~ group, d, sampling, cluster = seq_along(x), ties = "breslow")
  add("sampling", k, "log_rank", 1, robust$rscore)
}
write.csv(do.call(rbind, rows), "comparisons.csv", row.names = FALSE, quote = FALSE)
