# What each kind of value is in Python, and what comes back. test_r.py runs this.
ew <- source(reticulate::import("edgewise")$get_r_script())$value
python <- function(code) ew$fit$`__builtins__`$eval(code, list(x = 0))
shown <- python("repr")
same <- python("lambda x: x")
check <- function(found, expected) if (!identical(found, expected)) stop(deparse(found), " is not ", deparse(expected))
refusal <- function(call) tryCatch(call, error = conditionMessage)

check(shown(1), "1")
check(shown(c(1.5, 2, NA)), "[1.5, 2, nan]")
check(shown(NA), "nan")
check(shown(NULL), "None")
check(shown(c(a = 1L, b = NA)), "{'a': 1, 'b': nan}")
check(shown(list(a = c("x", "y"), b = list("z"), c = TRUE)), "{'a': ['x', 'y'], 'b': ['z'], 'c': True}")
check(python("lambda **named: list(named)")(a = 1, object = 2, action = 3), c("a", "object", "action"))

table <- data.frame(
  whole = c(1L, 2L, 3L), holed = c(1L, NA, 3L), number = c(0.1, NA, -Inf), truth = c(TRUE, NA, FALSE),
  factor = factor(c("b", NA, "a"), c("b", "a", "unused")), ordered = ordered(c("low", "high", NA), c("low", "high")),
  text = c("NA", NA, "\u5f97\u00e9"), time = as.POSIXct(c("2020-03-01 10:00", NA, "1960-07-01 00:00"), tz = "Europe/Rome"),
  gap = as.difftime(c(60, NA, 1), units = "secs"), row.names = c("r", "s", "t")
)
check(python("lambda x: x.isna().sum().tolist()")(table), c(0L, rep(1L, 8)))
check(python("lambda x: [kind.kind for kind in x.dtypes]")(table), c("i", "f", "f", "b", "O", "O", "O", "M", "m"))
check(same(table), transform(table, holed = as.double(holed)))
check(same(table[0, 1:4])$truth, logical())
check(python("lambda x: str(x.day.tolist())")(data.frame(day = as.Date(c("2020-01-02", NA)))), "[Timestamp('2020-01-02 00:00:00'), NaT]")
check(same(table$ordered), setNames(table$ordered, 0:2))

named <- matrix(c(1, 2, NA, 4, 5, 6), 2, dimnames = list(c("r", "s"), c("a", "b", "c")))
check(as.matrix(same(named)), named)
check(same(unname(named)), unname(named))
check(same(array(1:24, 2:4)), array(1:24, 2:4))
check(as.matrix(same(named > 1)), named > 1)

check(refusal(same(data.frame(a = I(list(1, 2))))), "column 'a' is of the type list, which edgewise does not take")
check(refusal(same(list(a = 1, 2))), "a list or a vector must have a name for each of its items, or for none")
check(tryCatch(ew$Bernoulli(2), InputError = function(error) "caught"), "caught")

rows <- ew$simulate(200, 4, graph = "ar1", seed = 1)$data
check(tryCatch(ew$fit(rows, draws = 5), ConvergenceWarning = function(warning) "caught"), "caught")
post <- ew$fit(as.matrix(rows), graph_prior = ew$Bernoulli(0.3), groups = list(a = c("x1", "x2"), b = "x3", c = "x4"), seed = 1)
check(rownames(post$edge_probabilities), names(rows))
check(post$info$seed, 1L)
check(ew$Graph$from_edges(list(c("x1", "x2")), names(rows))$size, 1L)
stopifnot("edges" %in% utils::.DollarNames(post, "^e"), startsWith(format(post), "<edgewise.Posterior"))

# Values for each row come as a factor, or with names as rowSums gives them.
side <- factor(rep(c("right", "left"), 100), c("right", "left"))
short <- function(...) suppressWarnings(ew$fit(..., draws = 10, warmup = 10, seed = 1, progress = FALSE))
check(short(rows, by = side)$populations, levels(side))
age <- setNames(sin(1:200), paste0("p", 1:200))
check(short(`rownames<-`(rows, names(age)), adjust = rev(age))$edges(), short(rows, adjust = unname(age))$edges())

# A parser runs in a Python of its own, which R is not.
saveRDS(rows, "rows.rds")
check(ew$read_table("rows.rds"), rows)

# Without the script, whole numbers and their NAs still arrive right.
rounded <- as.data.frame(lapply(rows, function(x) as.integer(round(2 * x))))
rounded[1:20, 2] <- NA
plain <- reticulate::import("edgewise", convert = FALSE)$fit(rounded, draws = 200, chains = 2, seed = 1)
check(same(plain)$edges(), ew$fit(rounded, draws = 200, chains = 2, seed = 1)$edges())
cat("done\n")
