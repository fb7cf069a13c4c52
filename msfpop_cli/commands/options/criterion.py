"""The options that say what is minimised, and by which solver."""

from msfpop_cli.commands.options.sections import choice, option, section, suggesting
from msfpop_cli.common import model

noise_options = section(
    "Noise",
    option(
        "--auto",
        None,
        "Choose the noise model from the data: outliers, waves, an uneven level. Start here.",
        is_flag=True,
    ),
    option(
        "--sigma",
        "HOW",
        f"The noise's standard deviation: a number, or estimated by {', '.join(model.ESTIMATORS)}. "
        "[default: mad; block for per-base coverage]",
        shell_complete=suggesting(*model.ESTIMATORS),
    ),
    option("--shared-sigma", None, "Use one estimate for all profiles of the input.", is_flag=True),
    option("--transform", "NAME", "log2 for ratios, anscombe for counts.", type=choice(model.TRANSFORMS)),
    option(
        "--outliers",
        "RULE",
        "keep every value, or clip lone extreme ones. [default: keep; --auto chooses]",
        type=choice(model.OUTLIER_RULES),
    ),
)

shape_options = section(
    "Lines and cycles",
    option("--trend", None, "Fit a line in each segment, over --position or else the rows.", is_flag=True),
    option(
        "--cycle",
        "N",
        "Also fit a pattern that repeats every N rows, or with dates every day, week or year. May repeat.",
        multiple=True,
        shell_complete=suggesting(*model.CYCLE_NAMES),
    ),
)

JOINT = (
    option("--joint", None, "The samples of --columns share their changes.", is_flag=True),
    option("--baf", "COL", "Segment the value together with this B-allele fraction."),
    option("--normal-baf", "COL", "The normal's fraction or genotype: only heterozygous rows count."),
)
REFINE = option(
    "--refine", None, "With --joint, each sample keeps only the changes that it carries.", is_flag=True
)

PENALTY = (
    option(
        "--beta",
        "NUMBER",
        f"How much more a short segment costs than a long one. [default: {model.DEFAULT_BETA:g}]",
    ),
    option(
        "--gamma",
        "NUMBER",
        f"The least cost of a segment; more gives fewer changes. [default: {model.DEFAULT_GAMMA:g}]",
    ),
    option("--alpha", "NUMBER", "The cost of a segment, in place of gamma + beta g(n)."),
    option(
        "--g",
        "log|power:P",
        "The function of segment length. [default: log]",
        shell_complete=suggesting("log", "power:0.5"),
    ),
    option("--min-length", "M", "The shortest segment, in values. [default: 1]"),
)
PENALTY_FACTOR = option(
    "--penalty-factor", "F", "Multiply the penalty: more gives fewer changes. See `msfpop path`. [default: 1]"
)
CONFIDENCE = option(
    "--confidence", "LEVEL", "Add an interval, as for 0.95, for each change's place and each mean."
)
CHANGES = option("--changes", "K", "Find exactly K changes in each profile.")

solver_options = section(
    "Solver",
    option(
        "--solver",
        "NAME",
        "msfpop, mspelt or op; or fpop or pelt, with the constant penalty 2 log n. [default: msfpop]",
        type=choice(model.SOLVERS),
    ),
    option(
        "--sampling",
        "auto|all|K",
        "auto is fastest; all and K are the paper's strategies. The answer is the same. [default: auto]",
        shell_complete=suggesting("auto", "all"),
    ),
    option("--seed", "N", "Seeds the draws of --sampling K."),
)
