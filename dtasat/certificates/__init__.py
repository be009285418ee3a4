"""Writes and checks certificates, as docs/certificates.md specifies them."""
