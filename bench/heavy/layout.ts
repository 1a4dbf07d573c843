// The stored state that every case starts from. It is many times the node's cache.

export const ACCOUNTS = { first: 2 ** 40, count: 100_000 };
/** Of the contract under test. */
export const SLOT_COUNT = 50_000;
/** Each is 24 KB, and jumps from its start to its end. */
export const LARGE_CONTRACTS = { first: 2 ** 41, count: 400 };
/** Each destroys itself. */
export const DOOMED_CONTRACTS = { first: 2 ** 42, count: 4000 };
