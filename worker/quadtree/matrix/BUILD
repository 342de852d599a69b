load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("quadtree", deps = ["//worker/runtime:chunk", "//worker/tile:tile_view"])

unit("placement")

unit("balance", deps = [":placement", "//worker/runtime:collectives"])

unit("order", deps = ["//worker/runtime:arena"])

unit("matrix", deps = [":order", ":placement", ":quadtree", "//common:error"])

unit("context", deps = ["//worker/kernel", "//worker/runtime", "//worker/runtime:collectives", "//worker/tile:workspace"])

unit("subtrees", deps = [":matrix", "//worker/runtime:collectives"])

unit("own_tiles", deps = [":matrix", "//worker/runtime:collectives"])

unit("builder", deps = [":context", ":own_tiles", "//worker/runtime:order_free", "//worker/tile:tile_sum"])

unit("tile_tasks", deps = [":builder", ":subtrees"])
