# Rewrites the adjusted rows of sensitivity.csv: Rscript sensitivity.R FOLDER, in this folder.
# FOLDER holds follic, hd, mgus2 and colon. Every patient is followed through every step, with nothing merged.
library(survival)
library(splines)
shared <- function(name) read.csv(file.path(commandArgs(TRUE)[1], paste0(name, ".csv")))
cohorts <- list(
  follic = shared("follic"),
  hd = shared("hd"),
  mgus2 = transform(shared("mgus2"), status = match(outcome, c("alive", "progression", "death")) - 1),
  colon = transform(shared("colon"), time = surv_mm, status = match(status, c("Dead: cancer", "Dead: other"), 0))
)

# For one outcome: each age's relative risk in each period, and each group's baseline hazard at each time.
periods <- function(d, outcome, ages, times) {
  own <- d$time[d$status == outcome]
  df <- if (length(own) >= 15 * 6 * 4) 4 else if (length(own) >= 15 * 2 * 2) 2 else 1
  at <- function(p) quantile(d$age, p, type = 1, names = FALSE)
  basis <- function(age) {
    if (df == 1) return(cbind(age - mean(d$age)))
    ns(age, knots = at(if (df == 4) c(0.3, 0.5, 0.7) else 0.5), Boundary.knots = at(c(0.1, 0.9)))
  }
  count <- max(1, min(12, length(own) %/% (15 * df)))
  cuts <- unique(sort(own)[ceiling(length(own) * seq_len(count - 1) / count - 1e-9)])
  edges <- c(0, cuts[cuts < max(own)], Inf)
  lapply(seq_len(length(edges) - 1), function(k) {
    part <- d[d$time > edges[k], ]
    part$seen <- part$status == outcome & part$time <= edges[k + 1]
    x <- unclass(basis(part$age))[, , drop = FALSE]
    beta <- coef(coxph(Surv(time, seen) ~ x + strata(group), part, ties = "breslow"))
    part$risk <- exp(drop(x %*% beta))
    hazard <- sapply(split(part, part$group), function(g) {
      sapply(times, function(t) if (any(hit <- g$seen & g$time == t)) sum(hit) / sum(g$risk[g$time >= t]) else 0)
    })
    list(risk = exp(drop(basis(ages) %*% beta)), hazard = hazard)
  })
}

frank <- function(tau) {
  tau_of <- function(x) 1 - 4 / x * (1 - integrate(function(s) s / expm1(s), 0, x, rel.tol = 1e-12)$value / x)
  sign(tau) * uniroot(function(x) tau_of(x) - abs(tau), c(0.01, 100), tol = 1e-12)$root
}

event_free <- function(a, b, tau) {
  if (tau == 0) return(prod(pmax(1 - a, 0)))
  theta <- frank(tau)
  phi <- function(u) -log(expm1(-theta * pmax(u, 1e-25)) / expm1(-theta))
  before <- head(cumprod(c(1, pmax(1 - a - b, 0))), -1)
  total <- sum((phi(before * pmax(1 - a, 0)) - phi(before))[a > 0])
  -log1p(expm1(-theta) * exp(-total)) / theta
}

table <- read.csv("sensitivity.csv", colClasses = "character")
for (name in names(cohorts)) {
  rows <- which(table$cohort == name & table$adjusted_for == "age")
  d <- cohorts[[name]]
  d$group <- factor(d[[table$by[rows[1]]]])
  ages <- sort(unique(d$age))
  times <- sort(unique(d$time[d$status > 0]))
  fits <- lapply(1:2, function(outcome) periods(d, outcome, ages, times))
  for (row in rows) {
    early <- times <= as.numeric(table$time[row])
    steps <- lapply(fits, function(fit) Reduce(`+`, lapply(fit, function(p) outer(p$risk, p$hazard[early, table$group[row]]))))
    each <- sapply(seq_along(ages), function(i) event_free(steps[[1]][i, ], steps[[2]][i, ], as.numeric(table$tau[row])))
    table$event_free[row] <- sprintf("%.7f", mean(each[match(d$age, ages)]))
  }
}
write.csv(table, "sensitivity.csv", row.names = FALSE, quote = FALSE)
