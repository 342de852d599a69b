# The conda package: the programs, the libraries and the Python client. tools/conda-package builds it.
package:
  name: quadmul
  version: 1.2.0

source:
  path: ../..

build:
  number: 0
  script: build.sh
  python:
    # The client is pure Python, so one package serves every release of it.
    version_independent: true

requirements:
  # The versions are those of tools/packages/conda-*.txt.
  build:
    - bazel 7.7.1.*
    - gfortran_${{ target_platform }} 15.3.0.*
    - gxx_${{ target_platform }} 15.3.0.*
    - pkg-config 0.29.2.*
    - sysroot_${{ target_platform }} 2.28.*
  host:
    - cli11 2.7.2.*
    - fast_float 8.1.0.*
    - fmt 12.1.0.*
    - isa-l 2.32.1.*
    - libgrpc 1.83.1.*
    - libhwy 1.4.0.*
    - libmicrohttpd 1.0.10.*
    - libpng 1.6.59.*
    - libprotobuf 7.35.1.*
    - libsqlite 3.54.1.*
    - libzip 1.12.1.*
    - metis 5.2.1.*
    - openblas 0.3.34.*
    - openmpi 5.0.11.*
    - openssl 3.6.5.*
    - prometheus-cpp 1.3.0.*
    - python 3.12.15.*
    - spdlog 1.17.0.*
    - tomlplusplus 3.3.0.*
    - zlib 1.3.2.*
    # At the version that gRPC needs.
    - libabseil
    - pip
    - setuptools
  run:
    - grpcio >=1.51
    - libopenblas >=0.3.34,<1
    - numpy >=1.24
    - protobuf >=4.21
    - python >=3.10
    - python-isal >=1.0
    - scipy >=1.10
  ignore_run_exports:
    # Only the headers of the first two are used.
    from_package: [cli11, libhwy, python]

tests:
  - python:
      imports: [quadmul]
      pip_check: false
  - files:
      source: [tests/data/water-32-overlap.mtx.gz]
    script:
      - quadmul multiply tests/data/water-32-overlap.mtx.gz tests/data/water-32-overlap.mtx.gz --ranks 2

about:
  summary: Products and density matrices of large matrices with decay, with proven error bounds
