import "../../support/wasm.ts";
import { parentPort, workerData } from "node:worker_threads";
import { runFile } from "./run-file.ts";

parentPort.on("message", async (file) => parentPort.postMessage(await runFile(file, workerData.only)));
