# Fits the four models to every replicate that benchmarks/assessment.py wrote to this folder.
# Usage: Rscript study.R OPTIMISER TOLERANCE SCENARIO...
suppressMessages(library(TMB))
arguments <- commandArgs(trailingOnly = TRUE)
optimiser <- arguments[1]
tolerance <- as.numeric(arguments[2])
dyn.load(dynlib("study"))
cpu <- function() sum(proc.time()[1:2])

models <- list(
  constant = list(held = c("deviations", "beta"), from = "start"),
  traditional = list(held = "beta", from = "constant"),
  environmental = list(held = "deviations", from = "constant"),
  environmental_process_error = list(held = character(), from = "traditional")
)
changing <- c("covariate", "catch_t", "log_index", "proportions")

minimise <- function(object, start, lower, upper) {
  if (optimiser == "nlminb") {
    fit <- nlminb(start, object$fn, object$gr, lower = lower, upper = upper,
                  control = list(iter.max = 1000, eval.max = 2000))
    c(fit$objective, fit$par)
  } else {
    # optim stops with an error if it steps where the likelihood is not finite.
    fit <- tryCatch(
      optim(start, object$fn, object$gr, method = "L-BFGS-B", lower = lower, upper = upper,
            control = list(pgtol = tolerance, factr = 0, maxit = 1000, lmm = 20)),
      error = function(e) list(value = object$fn(start), par = start)
    )
    c(fit$value, fit$par)
  }
}

seconds <- 0
for (scenario in arguments[-(1:2)]) {
  read <- function(name) unname(as.matrix(read.table(file.path(scenario, name))))
  shared <- c("weight_t", "sample_size", "natural_mortality", "recruitment_sigma",
              "max_exploitation", "catch_penalty")
  data <- sapply(shared, function(name) as.double(read(name)), simplify = FALSE)
  replicates <- sapply(changing, function(name) read(name) + 0, simplify = FALSE)
  fitted <- list(start = read("start"))
  lower <- c(read("lower"))
  upper <- c(read("upper"))
  years <- length(data$sample_size)
  blank <- list(log_recruits = 0, deviations = numeric(years), beta = 0, log_q = 0, log_sigma = 0)
  names_in_order <- rep(names(blank), lengths(blank))

  for (model in names(models)) {
    held <- models[[model]]$held
    map <- lapply(blank[held], function(value) factor(rep(NA, length(value))))
    first <- lapply(replicates, function(values) values[, 1])
    # Recording the tape is compilation of a kind, so it is not timed.
    object <- MakeADFun(c(data, first), blank, map = map, DLL = "study", silent = TRUE)
    free <- !names_in_order %in% held
    x <- fitted[[models[[model]]$from]]
    # As in Tamure, a fit that ran away is no start for the next.
    lost <- x[1, ] > fitted$start[1, ] + 5
    x[, lost] <- fitted$start[, lost]
    nll <- slope <- numeric(ncol(x))
    for (r in seq_len(ncol(x))) {
      began <- cpu()
      for (name in changing) object$env$data[[name]] <- replicates[[name]][, r]
      best <- minimise(object, x[free, r], lower[free], upper[free])
      seconds <- seconds + cpu() - began
      nll[r] <- best[1]
      x[free, r] <- best[-1]
      slope[r] <- max(abs(object$gr(best[-1])[best[-1] > lower[free] & best[-1] < upper[free]]))
    }
    fitted[[model]] <- x
    write.table(rbind(nll, slope, x), file.path(scenario, paste0(model, ".", optimiser)),
                row.names = FALSE, col.names = FALSE)
  }
}
cat(seconds, "\n")
