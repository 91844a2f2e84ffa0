has_program <- nzchar(Sys.getenv("PEEROPT_BIN")) || nzchar(Sys.which("peeropt"))
if (has_program && requireNamespace("tinytest", quietly = TRUE)) tinytest::test_package("peeropt", verbose = 0, color = FALSE)
