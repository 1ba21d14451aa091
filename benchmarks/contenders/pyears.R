# Exposure and deaths by sex, age and calendar year with survival::pyears: FILE START END.
suppressMessages({ library(data.table); library(survival) })
arguments <- commandArgs(trailingOnly = TRUE)
start <- as.integer(as.IDate(arguments[2]))
end <- as.integer(as.IDate(arguments[3]))

lives <- fread(arguments[1], na.strings = "")
lives[, last := as.integer(exit_date) - (status != "death")]
lives[, `:=`(from = pmax(as.integer(entry_date), start), to = pmin(last, end, na.rm = TRUE))]
lives <- lives[from <= to]
lives[, `:=`(days = to - from + 1, died = as.integer(status == "death" & last <= end))]

years <- seq(as.Date(arguments[2]), as.Date(arguments[3]) + 1, by = "year")
lives[, age := tcut(from - as.integer(birth_date), 0:130 * 365.25)]
lives[, year := tcut(from, as.integer(years))]
cells <- pyears(Surv(days, died) ~ sex + age + year, data = lives, scale = 365.25)
cat(sprintf('{"exposure": %.3f, "deaths": %d}\n', sum(cells$pyears), as.integer(sum(cells$event))))
