load("//tools/bazel:rules.bzl", "unit")

package(default_visibility = ["//worker:__subpackages__"])

unit("potential_shift")

unit("purification_proof", deps = ["//worker/quadtree/elementwise:measure"])

unit("finish", test_deps = ["//worker/kernel", "//worker/runtime:lone_transport"], deps = ["//worker/solvers/algebra"])

unit("mixing", deps = [":purification_proof", "//worker/solvers/algebra"])

unit("residuals", deps = ["//worker/solvers/algebra", "//worker/solvers/algebra:probes"])

unit("stages", deps = ["//worker/solvers/algebra:tolerance"])

unit("purification", deps = [":finish", ":purification_proof", "//worker/solvers/algebra:probes"])

unit("occupation", deps = ["//worker/runtime", "//worker/runtime:pacer", "//worker/solvers/series:moments"])

unit("request", deps = [":occupation", ":stages", "//worker/solvers/algebra:ways", "//worker/solvers/basis:overlap"])

unit("energy", deps = ["//worker/solvers/basis"])

unit("dense_problem", deps = [":request", "//worker/solvers/basis:dense_basis"])

unit("dense_filling", deps = [":dense_problem"])

unit("channel", deps = [":request", "//worker/solvers/basis", "//worker/solvers/spectrum:gap_estimate"])

unit("dense_density", deps = [":dense_filling", "//worker/solvers/dense:dense_jobs"])

unit("certificate", deps = [":channel", ":mixing"])

unit("method", deps = [":certificate"])

unit("energy_weighted", deps = [":residuals", ":stages", "//worker/solvers/basis:inverse_factor"])

unit("thermal", deps = [":method", ":potential_shift"])

unit("purifier", deps = [":method", ":purification"])

unit("way_out", deps = [":certificate", ":energy", ":energy_weighted"])

unit("driver", deps = [":method", ":way_out"])

unit("filling", deps = [":driver", ":purifier"])

unit("density", deps = [":dense_density", ":filling", ":thermal"])
