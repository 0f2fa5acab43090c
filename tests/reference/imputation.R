# Writes imputation.csv: Rscript imputation.R FOLDER, in this folder. FOLDER holds mgus2 and colon_trial.
# Every third patient's hgb or nodes is blanked. `between` is the variance of the estimate between imputations.
library(survival)
library(mice)
shared <- function(name) read.csv(file.path(commandArgs(TRUE)[1], paste0(name, ".csv")), stringsAsFactors = TRUE)
blanked <- function(x) replace(x, seq_along(x) %% 3 == 0, NA)

mgus2 <- with(shared("mgus2"), data.frame(
  time, status = match(outcome, c("alive", "progression", "death")) - 1, age, sex, hgb = blanked(hgb), mspike
))
both <- split(shared("colon_trial"), ~etype)
colon <- with(both[["1"]], data.frame(
  time, status = ifelse(status == 1, 1, 2 * (both[["2"]]$status == 1 & both[["2"]]$time == time)),
  rx, age, nodes = blanked(nodes), differ = factor(differ)
))

pooled <- function(name, d, outcomes, count = 200) {
  covariates <- names(d)[-(1:2)]
  for (k in 1:2) {
    d[[paste0("had", k)]] <- d$seen <- as.numeric(d$status == k)
    d[[paste0("hazard", k)]] <- nelsonaalen(d, time, seen)
  }
  imputed <- mice(d[setdiff(names(d), c("time", "status", "seen"))], count, seed = 1, printFlag = FALSE)
  do.call(rbind, lapply(outcomes, function(k) {
    form <- reformulate(covariates, sprintf("Surv(time, status == %d)", k))
    each <- lapply(complete(imputed, "all"), function(x) coxph(form, cbind(d[c("time", "status")], x)))
    found <- pool(each)$pooled
    data.frame(cohort = name, outcome = k, term = found$term, estimate = found$estimate, se = sqrt(found$t), between = found$b)
  }))
}
found <- rbind(pooled("mgus2", mgus2, 1:2), pooled("colon_trial", colon, 1))
found[4:6] <- signif(found[4:6], 5)
write.csv(found, "imputation.csv", row.names = FALSE, quote = FALSE)
