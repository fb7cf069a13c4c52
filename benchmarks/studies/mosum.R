# Reads the names of files of doubles, one a line, and answers each with a line of MOSUM's changepoints.
# A changepoint is the 1-based index of a segment's last value, which is also msfpop's convention.
suppressMessages(suppressWarnings(library(mosum)))
cat(as.character(packageVersion("mosum")), "\n")
flush(stdout())
requests <- file("stdin", "r")
while (length(name <- readLines(requests, n = 1))) {
  values <- readBin(name, "double", n = file.size(name) / 8)
  found <- tryCatch(
    as.integer(suppressWarnings(multiscale.localPrune(values))$cpts),
    error = function(failure) "failed"
  )
  cat(found, "\n")
  flush(stdout())
}
