-- The gatekeeper object's tables. The files one folder up are for node objects.

-- Single values: the format version, the deployment's key, the nonce ceiling, the directory and the peers.
CREATE TABLE meta (
  key TEXT PRIMARY KEY,
  value ANY NOT NULL
) STRICT, WITHOUT ROWID;

-- Used nonces that the ceiling does not cover. Small enough to scan, so it has no index to pay for.
CREATE TABLE nonces (
  identity TEXT NOT NULL,
  nonce TEXT NOT NULL,
  -- Whose share of this table the row counts against.
  payer TEXT NOT NULL,
  expires_ms INTEGER NOT NULL,
  PRIMARY KEY (identity, nonce)
) STRICT, WITHOUT ROWID;
