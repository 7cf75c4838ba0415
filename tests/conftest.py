import os

# The tests run in parallel, so BLAS threads would only compete. Child processes inherit this.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
