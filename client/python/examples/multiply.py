"""Squares a Matrix Market file to an error of at most 1e-6.

usage: python multiply.py A.mtx[.gz]

It uses the service at QUADMUL_SERVER, or else starts a private one.
"""

import os
import sys

import scipy.io

import quadmul

a = scipy.io.mmread(sys.argv[1])

service = quadmul.connect() if "QUADMUL_SERVER" in os.environ else quadmul.local()
with service, service.multiply(a, a, sigma=1e-6) as product:
    square = product.to_scipy()

print(f"entries: {square.nnz}")
print(f"trace: {square.diagonal().sum():.9f}")
print(f"error bound: {product.report.error_bound:.3e}")
