# Writes followed.csv and routine.csv: Rscript routine.R FOLDER, in this folder. FOLDER holds myeloid.
library(survival)
set.seed(23)
n <- 300
d <- data.frame(arm = sample(c("a", "b", "c"), n, TRUE), age = round(rnorm(n, 60, 9)),
                site = sample(c("east", "west"), n, TRUE))
rate <- exp(0.02 * (d$age - 60) - 0.9 * (d$arm == "b" & d$site == "west") + 0.3 * (d$arm == "c"))
relapse <- ceiling(rexp(n, 0.03 * rate))
death <- ceiling(rexp(n, 0.012))
death <- ifelse(relapse < death, relapse + ceiling(rexp(n, 0.07)), death)
d$last <- pmin(death, ceiling(runif(n, 15, 80)))
d$died <- as.integer(death == d$last)
d$relapse <- ifelse(relapse <= d$last & relapse < death, relapse, NA)
d$entry <- floor(runif(n) * 0.5 * pmin(d$relapse, d$last, na.rm = TRUE)) * rbinom(n, 1, 0.5)
d$count <- sample(1:3, n, TRUE)
d$sampling <- round(runif(n, 0.5, 3), 1)
write.csv(d, "followed.csv", row.names = FALSE, quote = FALSE, na = "")

rows <- list()
add <- function(cohort, quantity, value) {
  rows[[length(rows) + 1]] <<- data.frame(cohort, quantity, value = signif(unname(c(value)), 10))
}
# survdiff knows no late entry.
late_log_rank <- function(y, arm) {
  score <- variance <- 0
  for (t in unique(y[y[, 3] == 1, 2])) {
    at_risk <- c(table(arm[y[, 1] < t & y[, 2] >= t]))
    seen <- c(table(arm[y[, 2] == t & y[, 3] == 1]))
    share <- at_risk / sum(at_risk)
    score <- score + seen - sum(seen) * share
    spread <- sum(seen) * (sum(at_risk) - sum(seen)) / max(sum(at_risk) - 1, 1)
    variance <- variance + spread * (diag(share) - outer(share, share))
  }
  score[-1] %*% solve(variance[-1, -1], score[-1])
}
# `d` has last, died, relapse and arm. Each of `splits` is a covariate's subgroups.
describe <- function(name, d, others, splits, entry = 0, weight = NULL) {
  d$entry <- entry
  d$w <- if (is.null(weight)) 1 else weight
  d$id <- seq_len(nrow(d))
  robust <- !is.null(weight)
  first <- pmin(d$relapse, d$last, na.rm = TRUE)
  cox <- function(terms, ...) {
    coxph(reformulate(terms, "y"), d, weights = w, id = id, robust = robust, eps = 1e-11, ...)
  }
  ratios <- function(quantity, fit, own) {
    add(name, quantity, c(coef(fit)[own], sqrt(diag(vcov(fit)))[own]))
  }
  arms <- seq_len(length(unique(d$arm)) - 1)
  ends <- list(either = Surv(d$entry, first, !is.na(d$relapse) | d$died == 1), overall = Surv(d$entry, d$last, d$died))
  for (end in names(ends)) {
    d$y <- ends[[end]]
    curves <- survfit(y ~ arm, d, weights = w, id = id, robust = robust, conf.type = "log-log")
    add(name, paste(end, "medians"), t(do.call(cbind, quantile(curves, 0.5))))
    if (robust) {
      add(name, paste(end, "log_rank"), cox("arm", ties = "breslow")$rscore)
    } else if (any(entry > 0)) {
      add(name, paste(end, "log_rank"), late_log_rank(d$y, factor(d$arm)))
    } else {
      add(name, paste(end, "log_rank"), survdiff(Surv(y[, 2], y[, 3]) ~ arm, d)$chisq)
    }
    ratios(paste(end, "unadjusted"), cox("arm"), arms)
    ratios(paste(end, "adjusted"), cox(c("arm", others)), arms)
  }
  d$y <- Surv(d$entry, first, !is.na(d$relapse))
  for (x in c("arm", others)) {
    fit <- cox(x)
    ratios(paste("unadjusted", x), fit, seq_along(coef(fit)))
  }
  for (x in names(splits)) {
    d$part <- factor(splits[[x]])
    kept <- if (is.numeric(d[[x]])) others else setdiff(others, x)
    indicators <- model.matrix(~arm, d)[, -1, drop = FALSE]
    d$own <- do.call(cbind, lapply(levels(d$part), function(level) indicators * (d$part == level)))
    ratios(paste("subgroups", x), cox(c("own", "strata(part)", kept)), seq_len(ncol(d$own)))
    fit <- cox(c("arm * strata(part)", kept))
    own <- grep(":", names(coef(fit)))
    wald <- coef(fit)[own] %*% solve(vcov(fit)[own, own], coef(fit)[own])
    add(name, paste("interaction", x), pchisq(wald, length(own), lower.tail = FALSE))
  }
}
simulated <- function(name, d, ...) {
  w <- if (name == "sampling") d$sampling else rep(1, nrow(d))
  below <- cumsum(tapply(w, d$age, sum)) / sum(w)
  cuts <- as.numeric(names(below))[c(which(below >= 1 / 3)[1], which(below >= 2 / 3)[1])]
  describe(name, d, c("age", "site"), list(age = cut(d$age, c(0, cuts, 200)), site = d$site), ...)
}
simulated("plain", d)
simulated("counts", d[rep(seq_len(n), d$count), ])
simulated("entry", d, entry = d$entry)
simulated("sampling", d, entry = d$entry, weight = d$sampling)
m <- read.csv(file.path(commandArgs(TRUE)[1], "myeloid.csv"))
m <- transform(m, arm = trt, last = futime, died = death, relapse = rltime)
describe("myeloid", m, c("sex", "flt3"), list(sex = m$sex, flt3 = m$flt3))
write.csv(do.call(rbind, rows), "routine.csv", row.names = FALSE, quote = FALSE)
