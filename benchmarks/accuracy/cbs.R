# Rscript cbs.R FILE [smoothed] [undone] prints a line of changepoints for each profile.
# FILE holds doubles: each profile's length, and then its values.
arguments <- commandArgs(trailingOnly = TRUE)
input <- file(arguments[1], "rb")
while (length(n <- readBin(input, "double"))) {
  profile <- DNAcopy::CNA(readBin(input, "double", n), rep(1, n), seq_len(n), data.type = "logratio")
  if ("smoothed" %in% arguments) profile <- DNAcopy::smooth.CNA(profile)
  set.seed(1)
  undo <- if ("undone" %in% arguments) "sdundo" else "none"
  lengths <- DNAcopy::segment(profile, undo.splits = undo, verbose = 0)$output$num.mark
  cat(as.integer(head(cumsum(lengths), -1)), "\n")
}
close(input)
