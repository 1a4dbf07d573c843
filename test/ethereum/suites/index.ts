import type { CaseReader } from "../runner/case.ts";
import { blockchainCases } from "./blockchain.ts";
import { precompileCases } from "./precompile.ts";
import { difficultyCases, sealCases } from "./proof-of-work.ts";
import { rlpCases } from "./rlp.ts";
import { stateCases } from "./state.ts";
import { tracerCases } from "./tracer.ts";
import { transactionCases } from "./transaction.ts";
import { trieCases } from "./trie.ts";

interface Suite {
  readonly archives: readonly string[];
  /** Which of the archives' files are its own. */
  readonly files: RegExp;
  readonly read: CaseReader;
}

const STATE = ["state-eest-v5.4.0", "state-legacy-istanbul-cancun", "state-legacy-frontier-petersburg"];
const BLOCKCHAIN = ["blockchain-eest-v5.4.0", "blockchain-legacy"];
const BASIC = ["tx-trie-rlp-pow-difficulty"];
const GETH = ["geth-precompiles-tracers"];

export const SUITES = {
  state: { archives: STATE, files: /./, read: stateCases },
  blockchain: { archives: BLOCKCHAIN, files: /./, read: blockchainCases },
  transaction: { archives: BASIC, files: /TransactionTests\//, read: transactionCases },
  precompile: { archives: GETH, files: /\/precompiles\//, read: precompileCases },
  tracer: { archives: GETH, files: /\/tracetest\//, read: tracerCases },
  trie: { archives: BASIC, files: /TrieTests\//, read: trieCases },
  rlp: { archives: BASIC, files: /RLPTests\//, read: rlpCases },
  difficulty: { archives: BASIC, files: /DifficultyTests\//, read: difficultyCases },
  seal: { archives: BASIC, files: /PoWTests\//, read: sealCases },
} satisfies Record<string, Suite>;

export type SuiteName = keyof typeof SUITES;
