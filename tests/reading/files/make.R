# Writes the R files in this folder: Rscript make.R
patients <- data.frame(
  id = 1:20,
  days = c(NA, seq(10.5, by = 10, length.out = 19)),
  died = c(TRUE, NA, rep(FALSE, 18)),
  grade = factor(rep(c("low", "high", NA, "middle"), 5), levels = c("low", "middle", "high")),
  site = c("C\u00f4lon", iconv("C\u00f4lon", "UTF-8", "latin1"), NA, rep("Rectum", 17)),
  start = as.Date("2014-06-08") + c(0:18, NA),
  seen = as.POSIXct("2014-06-08 00:30:00", tz = "Europe/Brussels") + 3600 * 0:19,
  waited = as.difftime(1:20, units = "weeks")
)
patients$why <- structure(
  rep(c(1, 0, 9, 1), 5),
  labels = c(Censored = 0, Relapse = 1), na_values = 9, class = c("haven_labelled_spss", "haven_labelled")
)
patients$outcome <- survival::Surv(1:20, rep(0:1, 10))
patients$visits <- as.list(1:20)
saveRDS(patients, "patients.rds", compress = "xz")
saveRDS(patients, "patients_text.rds", ascii = TRUE, version = 2, compress = "bzip2")

legend <- data.frame(code = 0:1, meaning = c("no", "yes"))
model <- lm(days ~ id, patients)
twice <- compiler::cmpfun(function(x) 2 * x)
save(legend, model, patients, twice, file = "workspace.RData")
saveRDS(list(first = patients, second = patients[3:20, ]), "two.rds")
saveRDS(1:3, "vector.rds")
