load("//tools/bazel:rules.bzl", "unit")

unit("link", deps = ["//common:channel", "//proto:panel", "//proto:pool_grpc"])

unit(
    "transfer",
    deps = [":link", "//worker/ordering:find_order", "//worker/scattered:convert", "//worker/scattered:fill"],
)

unit("resident", deps = [":transfer", "//worker/scattered:complex"])

unit("residents", deps = [":resident"])

unit("run_operands", deps = [":residents", ":row_operations"])

unit("saved_state", deps = [":transfer", "//common:version", "//worker/solvers/algebra:journal"])

unit("meter", deps = ["//proto:report_proto", "//worker/runtime"])

unit("guard", deps = ["//common:error", "//common:text", "//proto:report_proto"])

unit("scope", deps = [":guard", ":meter", "//worker/accuracy:product", "//worker/quadtree/rows:complex_rows", "//worker/solvers/algebra:journal"])

unit("solver_scope", deps = [":scope", "//worker/solvers/algebra:tolerance", "//worker/solvers/algebra:symmetry", "//worker/solvers/algebra:ways"])

unit("prepared", deps = [":scope", "//worker/solvers/basis:overlap"])

unit("densities", deps = [":prepared", ":solver_scope", "//worker/quadtree/rows:stack", "//worker/solvers/density"])

unit(
    "solvers",
    deps = [
        ":prepared",
        ":solver_scope",
        "//worker/solvers/basis:inverse_factor",
        "//worker/solvers/density:stages",
        "//worker/solvers/functions",
        "//worker/solvers/series:chebyshev",
    ],
)

unit(
    "row_operations",
    deps = [":scope", "//worker/scattered:complex", "//worker/scattered:row_measure", "//worker/scattered:row_product"],
)

unit("operations", deps = [":densities", ":solvers"])

unit("runner", deps = [":guard", ":operations", ":run_operands", ":saved_state", "//proto:operation_check"])

unit("lane", deps = [":runner"])

unit("rank", deps = [":lane", "//worker/runtime:mpi_transport"])

unit("options", deps = [":link", "//common:resources", "//common:sizes", "//common:version", "//worker/runtime:mpi_library", "@system//:cli11"])

cc_binary(
    name = "quadmul-worker",
    srcs = ["main.cc"],
    visibility = ["//:__pkg__", "//worker/runtime:__pkg__"],
    deps = [":options", ":rank", "//common:random_id"],
)
