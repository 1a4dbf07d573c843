-- Every row written is billed, index rows too. So tables are keyed by their rowid, small things are packed
-- many to a row, and the only secondary indexes cover blocks off the main chain, which are rare.

-- Single values: the format version, the genesis, the signing record, progress marks.
CREATE TABLE meta (
  key TEXT PRIMARY KEY,
  value ANY NOT NULL
) STRICT, WITHOUT ROWID;

-- An append-only log of trie nodes and code, cut into pages. Page n starts at byte n * 32768.
CREATE TABLE state_pages (
  id INTEGER PRIMARY KEY,
  data BLOB NOT NULL
) STRICT;

CREATE TABLE blocks (
  -- The block's number on the main chain; negative on a side branch.
  position INTEGER PRIMARY KEY,
  number INTEGER NOT NULL,
  hash BLOB NOT NULL,
  has_logs INTEGER NOT NULL,
  -- RLP: [header, link to the state, justified number, finalized number].
  entry BLOB NOT NULL,
  -- RLP: [the block after its header, senders, receipts]. Null for headers taken with a snapshot.
  body BLOB
) STRICT;

CREATE INDEX side_blocks_by_hash ON blocks (hash) WHERE position < 0;
CREATE INDEX side_blocks_by_number ON blocks (number) WHERE position < 0;

-- The rest of a body too large for one row.
CREATE TABLE block_overflow (
  hash BLOB NOT NULL,
  part INTEGER NOT NULL,
  data BLOB NOT NULL,
  PRIMARY KEY (hash, part)
) STRICT;

-- Runs of finalized blocks that have moved to the bucket.
CREATE TABLE segments (
  first INTEGER PRIMARY KEY,
  last INTEGER NOT NULL,
  directory_bytes INTEGER NOT NULL,
  has_logs INTEGER NOT NULL
) STRICT;

-- Where blocks and transactions are, by hash. The id is shard * 2^32 + a sequence number.
CREATE TABLE hash_index (
  id INTEGER PRIMARY KEY,
  entries BLOB NOT NULL
) STRICT;

-- Sorted parts of that index that have moved to the bucket, with ids of the same form.
CREATE TABLE hash_index_runs (
  id INTEGER PRIMARY KEY,
  entries INTEGER NOT NULL
) STRICT;

-- Acknowledged transactions that are not yet in a block, a batch to a row.
CREATE TABLE pool_journal (
  id INTEGER PRIMARY KEY,
  batch BLOB NOT NULL
) STRICT;

-- Proof that a validator signed twice: the first of each kind for each validator.
CREATE TABLE evidence (
  validator TEXT NOT NULL,
  kind TEXT NOT NULL,
  first BLOB NOT NULL,
  second BLOB NOT NULL,
  PRIMARY KEY (validator, kind)
) STRICT;
