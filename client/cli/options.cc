#include "client/cli/options.h"

namespace quadmul::cli {

Option MatrixArgument(const std::string& name, const std::string& field) {
  return {name,  Takes::kMatrix,
          "",    "A file, - for standard input, or a stored matrix's id or name.",
          field, true};
}

Option JsonOption() { return {"--json", Takes::kNothing, "", "Print the answer as JSON."}; }

Options ServiceOptions() {
  return {
      JsonOption(),
      {"--server", Takes::kText, "ADDRESS",
       "The service: unix:PATH or HOST:PORT [QUADMUL_SERVER]."},
      {"--token-file", Takes::kFile, "FILE",
       "Holds your token [QUADMUL_TOKEN_FILE, or the token itself in QUADMUL_TOKEN]."},
      {"--ca-file", Takes::kFile, "FILE", "The certificates to trust for TLS [QUADMUL_CA_FILE]."},
      {"--server-name", Takes::kText, "NAME",
       "The name in the server's certificate, if the address is a tunnel's [QUADMUL_SERVER_NAME]."},
      {"--insecure", Takes::kNothing, "", "Use TCP without TLS [QUADMUL_INSECURE=1]."},
      {"--retry", Takes::kNumber, "SECONDS",
       "How long to wait for an unreachable service [QUADMUL_RETRY_SECONDS]. By default 60 once it "
       "has answered, and 0 before."},
  };
}

Options AnyServiceOptions() {
  return Join(ServiceOptions(),
              Options{{"--ranks", Takes::kNumber, "R", "Run a private service with R MPI ranks."},
                      {"--threads", Takes::kNumber, "T", "The threads of each private rank."}});
}

Options OutputOptions(bool required, bool several) {
  const std::string more = several ? " For a job with several results, give it once for each." : "";
  return {{.name = "--output",
           .takes = Takes::kFile,
           .value = "FILE",
           .help = "Write the matrix here; - is standard output. A name that ends in .gz, .npz or "
                   ".npy picks that format, and any other gives Matrix Market." +
                   more,
           .required = required,
           .letter = "-o",
           .repeats = several},
          {.name = "--format",
           .takes = Takes::kText,
           .value = "FORMAT",
           .help = "The output's format, whatever its name.",
           .choices = {"mtx", "mtx.gz", "npz", "npy"}}};
}

Options StorageOptions() {
  return {{"--name", Takes::kText, "NAME", "Store the matrix under this name."},
          {"--lifetime", Takes::kNumber, "SECONDS", "Have the service delete it after this long."}};
}

}  // namespace quadmul::cli
