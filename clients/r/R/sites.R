# Turning what the user gave as data into files.

is_table <- function(x) is.data.frame(x) || is.character(x) && length(x) == 1 && !is.na(x)

list_sites <- function(data) {
  sites <- if (is.data.frame(data) || is.matrix(data)) list(data) else as.list(data)
  if (!all(vapply(sites, is_table, NA))) fail("rows must be data frames or paths", "peeropt_refused")
  if (is.null(names(sites))) names(sites) <- rep("", length(sites))
  named <- names(sites)[nzchar(names(sites))]
  if (any(grepl("[/\\\\[:cntrl:]]", named)) || anyDuplicated(named)) {
    fail("sites need different names, without slashes", "peeropt_refused")
  }
  sites
}

private_folder <- function() {
  folder <- tempfile("peeropt-", tempdir(check = TRUE))
  dir.create(folder, mode = "0700")
  folder
}

# Returns the sites' paths, named by what the user knows them as. peeropt names a site after its file.
site_files <- function(sites, folder, model) {
  # factor() sorts text by the locale. Files hold levels that we cannot see, so with them peeropt's own order stands.
  text_levels <- function(name) {
    if (all(vapply(sites, is.data.frame, NA))) sort(unique(unlist(lapply(sites, function(frame) as.character(frame[[name]])))))
  }
  file_of <- function(k) {
    table <- sites[[k]]
    name <- names(sites)[k]
    if (!is.data.frame(table) && !nzchar(name)) {
      return(stats::setNames(path.expand(table), path.expand(table)))
    }
    path <- file.path(folder, k, paste0(if (nzchar(name)) name else paste0("site", k), ".data"))
    dir.create(dirname(path))
    if (is.data.frame(table)) {
      write_frame(table, path, model, text_levels)
      return(stats::setNames(path, paste("data frame", if (nzchar(name)) name else k)))
    }
    # Windows seldom allows links. A file that is absent is for peeropt to report.
    source <- normalizePath(table, mustWork = FALSE)
    suppressWarnings(file.symlink(source, path) || file.copy(source, path))
    stats::setNames(path, table)
  }
  unlist(lapply(seq_along(sites), file_of))
}

# Raises peeropt's complaint, in which temporary files get the names that the user knows.
check_ending <- function(ending, files) {
  if (ending$code == 0) {
    return(invisible())
  }
  message <- if (nzchar(ending$complaint)) ending$complaint else paste("peeropt ended with code", ending$code)
  for (k in seq_along(files)) message <- gsub(files[[k]], gsub("\\", "\\\\", names(files)[k], fixed = TRUE), message, fixed = TRUE)
  fail(message, if (ending$code == 2) "peeropt_refused")
}
