# The three programs side by side, which is how they find one another.
PROGRAMS = {
    "quadmul": "//client/cli:quadmul",
    "quadmul-server": "//server:quadmul-server",
    "quadmul-worker": "//worker/pool:quadmul-worker",
}

[
    genrule(
        name = "copy_" + name,
        srcs = [target],
        outs = ["bin/" + name],
        cmd = "cp $< $@",
    )
    for name, target in PROGRAMS.items()
]

filegroup(
    name = "programs",
    srcs = ["bin/" + name for name in PROGRAMS],
)
