# Finding and running the binary.

# Signals an error of class peeropt_error, and of any more specific class.
fail <- function(message, class = NULL) {
  stop(errorCondition(message, class = c(class, "peeropt_error")))
}

find_binary <- function() {
  chosen <- Sys.getenv("PEEROPT_BIN")
  name <- if (.Platform$OS.type == "windows") "peeropt.exe" else "peeropt"
  on_path <- file.path(strsplit(Sys.getenv("PATH"), .Platform$path.sep, fixed = TRUE)[[1]], if (nzchar(chosen)) chosen else name)
  places <- c(if (nzchar(chosen)) path.expand(chosen) else system.file("bin", name, package = "peeropt"), on_path)
  found <- places[utils::file_test("-x", places) & !dir.exists(places)]
  if (length(found) > 0) {
    return(normalizePath(found[1]))
  }
  if (nzchar(chosen)) fail(sprintf("PEEROPT_BIN is \"%s\", which is not a program", chosen))
  fail("the peeropt program was not found: put it on PATH, or set PEEROPT_BIN")
}

repeated_flags <- c("data", "reference", "partition", "straggle") # given once for each value
csv_flags <- c("features", "ignore", "categorical", "positive", "missing-values", "not-missing", "expect")
by_name <- "a column goes by its name in quotes, as in row_weights = \"w\""

arguments <- function(flags) {
  if (length(flags) > 0 && (is.null(names(flags)) || !all(nzchar(names(flags))))) {
    fail("further arguments need names, as in l2 = 1", "peeropt_refused")
  }
  spell <- function(flag, value) {
    # A column's values would show in the list of processes, and reach a coordinator.
    if (length(value) > 1 && !flag %in% c(repeated_flags, csv_flags)) {
      fail(paste(chartr("-", "_", flag), "takes one value;", by_name), "peeropt_refused")
    }
    text <- vapply(value, function(item) if (is.numeric(item)) format(item, digits = 17, scientific = 99, decimal.mark = ".") else as.character(item), "")
    if (flag == "reference" && !is.null(names(value))) text <- paste0(names(value), "=", text)
    if (flag %in% csv_flags && (is.list(value) || length(value) > 1)) text <- quoted(text)
    if (flag %in% c("out", "tls-dir", "policy")) text <- path.expand(text)
    paste0("--", flag, "=", as_utf8(text), recycle0 = TRUE)
  }
  as.character(unlist(Map(spell, flag_names(flags), flags)))
}

flag_names <- function(flags) chartr("_.", "--", names(flags))

quoted <- function(text) paste0("\"", gsub("\"", "\"\"", text, fixed = TRUE), "\"", recycle0 = TRUE)

# Runs a command to its end. An error or an interrupt here stops it first.
run <- function(command, args, folder, progress) {
  output <- file.path(folder, "stdout")
  process <- processx::process$new(find_binary(), c(command, args), stdout = output, stderr = "|", encoding = "UTF-8")
  on.exit(stop_process(process))
  prefix <- sprintf("peeropt %s: ", command)
  complaint <- character()
  while (process$is_incomplete_error()) {
    process$poll_io(200)
    for (line in process$read_error_lines()) {
      if (length(complaint) > 0 || startsWith(line, prefix)) {
        complaint <- c(complaint, line)
      } else if (progress) {
        message(line)
      }
    }
  }
  process$wait()
  list(code = process$get_exit_status(), output = output, complaint = substring(paste(complaint, collapse = "\n"), nchar(prefix) + 1))
}

# An interrupt lets it tell the sites, which killing would not.
stop_process <- function(process) {
  on.exit(process$kill())
  if (process$is_alive()) {
    process$interrupt()
    process$wait(10000)
  }
}
