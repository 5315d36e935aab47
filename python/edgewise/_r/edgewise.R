# edgewise for R. Sourcing this file gives the module, with every value converted on its way:
#
#   ew <- source(reticulate::import("edgewise")$get_r_script())$value
#
# Left to itself, reticulate turns a logical NA into TRUE, a missing text into "NA" and a factor
# argument into text, and it drops the names of matrices and vectors. So values cross as parcels:
# lists of bytes and strings, which all its versions pass on unchanged. values.py describes them.
local({
  bridge <- reticulate::import("edgewise._r.calls", convert = TRUE)

  # From R to Python.

  texts <- function(x) {
    x <- enc2utf8(as.character(x))
    as.list(replace(x, is.na(x), ""))
  }

  # The zone in which R shows these times.
  zone_of <- function(x) {
    zone <- c(attr(x, "tzone"), "")[[1]]
    if (zone == "") zone <- suppressWarnings(Sys.timezone())
    if (zone %in% OlsonNames()) zone else "UTC"
  }

  pack_vector <- function(x, what) {
    if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
    type <- if (is.factor(x)) (if (is.ordered(x)) "ordered" else "factor")
      else if (inherits(x, "Date")) "date"
      else if (inherits(x, "POSIXct")) "time"
      else if (inherits(x, "difftime")) "duration"
      else typeof(x)
    if (is.factor(x) && anyNA(levels(x))) x <- factor(x, levels(x), exclude = NA)
    cells <- switch(type,
      character = texts(x),
      duration = as.double(x, units = "secs"),
      ordered = , factor = , date = , time = , logical = , integer = , double = as.double(x),
      stop(what, " is of the type ", type, ", which edgewise does not take", call. = FALSE)
    )
    list(
      kind = "vector", type = type, missing = as.raw(is.na(x)),
      cells = if (is.list(cells)) cells else writeBin(cells, raw(), endian = "little"),
      levels = texts(levels(x)), zone = if (type == "time") zone_of(x)
    )
  }

  pack_frame <- function(x) {
    columns <- lapply(seq_along(x), function(j) {
      what <- paste0("column '", names(x)[[j]], "'")
      if (NCOL(x[[j]]) != 1) stop(what, " holds several columns; split it", call. = FALSE)
      pack_vector(x[[j]], what)
    })
    rows <- if (.row_names_info(x) > 0) pack_vector(attr(x, "row.names"), "a row name")
    list(kind = "frame", names = texts(names(x)), columns = columns, rows = rows)
  }

  pack <- function(x) {
    if (is.null(x)) return(list(kind = "object", value = NULL))
    if (inherits(x, "edgewise_object")) return(list(kind = "object", value = attr(x, "python")))
    if (inherits(x, "python.builtin.object")) return(list(kind = "object", value = x))
    if (is.data.frame(x)) return(pack_frame(x))
    if (isS4(x) && length(dim(x)) == 2) x <- as.matrix(x)
    names <- if (!is.null(names(x))) texts(names(x))
    if (is.list(x) && !inherits(x, "POSIXlt")) {
      return(list(kind = "list", names = names, items = lapply(unname(x), pack)))
    }
    parcel <- pack_vector(x, "an argument")
    if (length(dim(x)) < 2) return(c(parcel, list(names = names)))
    labels <- lapply(1:2, function(k) if (!is.null(dimnames(x)[[k]])) texts(dimnames(x)[[k]]))
    list(
      kind = "array", cells = parcel, shape = as.list(dim(x)),
      rows = labels[[1]], names = labels[[2]]
    )
  }

  # From Python to R.

  strings <- function(x) as.character(unlist(x))

  unpack_vector <- function(parcel) {
    missing <- as.logical(parcel$missing)
    x <- if (parcel$type == "character") strings(parcel$cells)
      else readBin(parcel$cells, "double", length(missing), endian = "little")
    x[missing] <- NA
    levels <- strings(parcel$levels)
    switch(parcel$type,
      logical = as.logical(x),
      integer = as.integer(x),
      ordered = , factor = factor(x, seq_along(levels), levels, ordered = parcel$type == "ordered"),
      time = .POSIXct(x, parcel$zone),
      duration = .difftime(x, "secs"),
      x
    )
  }

  unpack <- function(parcel) {
    names <- if (!is.null(parcel$names)) strings(parcel$names)
    rows <- if (!is.null(parcel$rows)) strings(parcel$rows)
    switch(parcel$kind,
      null = NULL,
      vector = stats::setNames(unpack_vector(parcel), names),
      list = stats::setNames(lapply(parcel$items, unpack), names),
      array = array(unpack_vector(parcel$cells), unlist(parcel$shape)),
      frame = structure(
        lapply(parcel$columns, unpack_vector), names = names, class = "data.frame",
        row.names = if (is.null(rows)) .set_row_names(parcel$length) else rows
      ),
      object = wrap(parcel$value)
    )
  }

  # Calls.

  # Python's warnings and errors become R's. An error has the name of Python's among its classes.
  ask <- function(action, object, arguments = list()) {
    outcome <- bridge$carry_out(action, attr(object, "python"), pack(arguments))
    condition <- function(said, kind) {
      structure(list(message = said[[2]], call = NULL), class = c(said[[1]], kind, "condition"))
    }
    for (said in outcome$warnings) warning(condition(said, "warning"))
    if (!is.null(outcome$error)) stop(condition(outcome$error, "error"))
    result <- unpack(outcome$value)
    if (is.null(result)) invisible(NULL) else result
  }

  # Any other Python object is a function, in case it can be called.
  wrap <- function(python) {
    call <- function(...) ask("call", self, list(...))
    self <- structure(call, python = python, class = "edgewise_object")
    self
  }

  methods <- list(
    `$` = function(x, name) ask("attribute", x, list(name)),
    `[[` = function(x, i) ask("item", x, list(i)),
    format = function(x, ...) ask("text", x),
    print = function(x, ...) {
      cat(format(x), "\n", sep = "")
      invisible(x)
    }
  )
  for (name in names(methods)) registerS3method(name, "edgewise_object", methods[[name]], baseenv())
  registerS3method(".DollarNames", "edgewise_object", envir = asNamespace("utils"),
                   function(x, pattern = "") grep(pattern, ask("members", x), value = TRUE))

  unpack(bridge$module())
})
