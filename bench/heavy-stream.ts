// Whether four validators keep finalizing, and transfers keep landing, under the slowest precompiles.
//
//   npm run bench:stream -- [REGEX of cases in bench/heavy/cases.ts] [SECONDS]
import { setTimeout as sleep } from "node:timers/promises";
import { GWEI } from "../sim/accounts.ts";
import { MAX_TRANSACTION_GAS } from "../src/execution/transaction-rules.ts";
import { toHex } from "../src/primitives/bytes.ts";
import { CASES } from "./heavy/cases.ts";
import { genesisOf, nonceKeeper, senderNames, startValidators } from "./support/own-chain.ts";
import { median, printHeader, printMachine, printRow } from "./support/report.ts";

const wanted = new RegExp(process.argv[2] ?? "blake2f, 50|kzg|p256", "i");
const SECONDS = Number(process.argv[3] ?? 150);
const cases = CASES.filter(({ name, fork = "osaka" }) => fork === "osaka" && wanted.test(name));
const addressOf = (index: number) => `0x${(0x1000 + index).toString(16).repeat(10)}` as const;
const [payer, ...spammers] = senderNames(9);
const alloc = Object.fromEntries(cases.map(({ code }, i) => [addressOf(i), { code: toHex(code) }]));

const { rpc, stop } = await startValidators(genesisOf([payer, ...spammers], alloc));
try {
  printMachine();
  console.log(cases.map(({ name }) => name).join("; "));
  const sign = nonceKeeper();
  const [heavy, transfers] = [[], []];
  const send = async (raw: string, sent: unknown[]) => {
    const sentSeconds = Date.now() / 1000;
    sent.push({ hash: await rpc("eth_sendRawTransaction", raw), sentSeconds });
  };
  const sending = [];
  for (let second = 0; second < SECONDS; second++) {
    const index = second % cases.length;
    const slow = {
      to: addressOf(index),
      data: cases[index].data ?? new Uint8Array(),
      gasLimit: MAX_TRANSACTION_GAS,
    };
    sending.push(
      send(sign(spammers[second % spammers.length], { ...slow, maxPriorityFeePerGas: 50n * GWEI }), heavy),
    );
    sending.push(send(sign(payer, { to: addressOf(99), value: 1n }), transfers));
    await sleep(1000);
  }
  await Promise.all(sending);
  await sleep(30_000);

  const blocks = [];
  for (let number = 1, last = Number(await rpc("eth_blockNumber")); number <= last; number++) {
    const tag = `0x${number.toString(16)}`;
    const [block, { finalized }] = [
      await rpc("eth_getBlockByNumber", tag, false),
      await rpc("dpos_getFinality", tag),
    ];
    blocks.push({ time: Number(block.timestamp), hashes: block.transactions, finalized: Number(finalized) });
  }
  printHeader("Transactions", "Sent", "Landed", "Median s", "Most s");
  for (const [name, sent] of Object.entries({ heavy, transfers })) {
    const waits = sent.flatMap(({ hash, sentSeconds }) => {
      const block = blocks.find(({ hashes }) => hashes.includes(hash));
      return block ? Math.max(0, block.time - sentSeconds) : [];
    });
    printRow(name, sent.length, waits.length, median(waits), Math.max(...waits));
  }
  const advances = blocks.filter(({ finalized }, i) => finalized > (blocks[i - 1]?.finalized ?? 0));
  const longest = Math.max(...advances.slice(1).map(({ time }, i) => time - advances[i].time));
  console.log(
    `\n${blocks.length} blocks, ${blocks.at(-1).finalized} finalized; finality paused for ${longest} s at most`,
  );
} finally {
  await stop();
}
