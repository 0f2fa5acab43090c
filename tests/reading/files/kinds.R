# Writes kinds.rds and the crowded workspaces: Rscript kinds.R
# Each frame has the right values in plain columns. It needs survival and lubridate.
library(survival)
set.seed(24)
n <- 30
patients <- function() data.frame(days = sample(20:3000, n), status = rep(0:2, length.out = n))
frames <- list()

for (zone in c("Europe/Berlin", "Europe/London", "America/Los_Angeles", "America/Sao_Paulo", "Asia/Kolkata",
               "Asia/Tokyo", "Australia/Adelaide", "Pacific/Auckland", "Pacific/Honolulu", "Europe/Moscow", "UTC")) {
  Sys.setenv(TZ = zone)
  x <- patients()
  x$start <- as.Date("2002-01-01") + sample(3000, n)
  x$local_start <- as.POSIXct(paste(x$start, "00:00:00"), format = "%F %T")
  x$midnight <- as.POSIXct(paste(x$start + x$days, "00:00:00"), format = "%F %T")
  x$clock <- as.POSIXct(sprintf("%s %02d:%02d", x$start + x$days, sample(c(4:23), n, TRUE), sample(0:59, n)))
  x$fields <- as.POSIXlt(x$clock)
  x$overflowing <- as.POSIXlt(x$start)
  x$overflowing$mday <- x$overflowing$mday + x$days
  frames[[paste("zone", zone)]] <- x
}
Sys.setenv(TZ = "America/New_York")
x <- patients()
x$start <- as.Date("2002-01-01") + sample(3000, n)
x$noon <- as.POSIXct(paste(x$start + x$days, "12:00"))
x$gaps <- strptime(c(NA, format(x$start + x$days)[-1]), "%F")
frames$noon <- x

x <- patients()
days <- as.difftime(x$days, units = "days")
for (by in c(7, 30, 30.4375, 30.44, 365, 365.25)) x[[paste("by", by)]] <- days / by
x$rounded <- round(days / 30.4375, 1)
x$floored <- floor(days / 30.4375)
x$secs_by <- as.difftime(x$days * 86400, units = "secs") / 86400 / 365.25
for (unit in c("secs", "mins", "hours", "days", "weeks")) x[[paste("in", unit)]] <- `units<-`(days, unit)
x$seconds <- sample(86399, n)
x$clocked <- days + x$seconds / 86400
frames$difftime <- x

x <- patients()
why <- factor(x$status, 0:2, c("well", "relapse", "death"))
x$right <- Surv(x$days, x$status == 1)
x$counting <- Surv(x$days %/% 2, x$days, x$status == 1)
x$states <- Surv(x$days, why)
x$late_states <- Surv(x$days %/% 2, x$days, why)
x$numbered <- Surv(x$days, x$status, type = "mstate")
x$left <- Surv(x$days, x$status == 1, type = "left")
x$interval <- Surv(x$days - 5, x$days, x$status + 1, type = "interval")
x$interval2 <- Surv(x$days - 5, ifelse(x$status == 1, x$days, NA), type = "interval2")
frames$surv <- x

x <- patients()
x$period <- lubridate::period(day = x$days - 1, hour = rep(23, n), minute = rep(59, n), second = rep(60, n))
x$duration <- lubridate::ddays(x$days)
x$span <- lubridate::interval(as.Date("2010-01-01"), as.Date("2010-01-01") + x$days)
x$tagged <- setClass("Tagged", contains = "numeric", representation(source = "character"))(x$days, source = "a")
x$hidden <- setClass("Hidden", contains = "numeric", representation(real = "numeric"))(rep(0, n), real = x$days)
x$falling <- n:1
x$spelled <- as.character(c(NA, 100000L, x$days[-(1:2)]))
frames$classes <- x
saveRDS(frames, "kinds.rds", compress = "xz")

# The table comes last, so that every other object has to be stepped over exactly.
room <- new.env()
local(envir = room, {
  model <- glm(status == 1 ~ days, binomial, patients())
  compiled <- compiler::cmpfun(function(x, ...) { f <- function(y = x) switch(y, a = , b = sum); x[[1]]$z <- f; x })
  promised <- (function(a, ...) environment())(stop("never"), 1, 2)
  attr(promised, "note") <- "a \\? \"b\"\n"
  odd <- list(as.raw(0:40), 1i, quote(a + b), expression(1), `if`, baseenv(), .BaseNamespaceEnv, asNamespace("stats"),
              as.environment("package:stats"), new("externalptr"), getClass("numeric"), 1:1e9, sort(c(2, 1)), y ~ x)
  for (i in 1:1200) assign(paste0("v", i), i)
  z <- data.frame(days = 1:20 * 10, site = factor(c("C\u00f4lon", "a b?")))
})
keep <- function(file, ...) save(list = sort(ls(room)), envir = room, file = file, compress = "xz", ...)
keep("crowded.RData")
keep("crowded_text.RData", ascii = TRUE)
