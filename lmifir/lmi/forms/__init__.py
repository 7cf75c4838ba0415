"""The Gram and KYP matrices of an inequality: as PICOS constraints, and rebuilt after a solve."""
