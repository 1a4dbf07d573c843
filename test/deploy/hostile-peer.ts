// A process of its own, as Miniflare blocks the test's thread while it calls the Worker.
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";

const packed = gzipSync(" ".repeat(50_000_000));
const routes = {
  "/stall": (response) => response.write("{"),
  "/redirect": (response) => response.writeHead(307, { location: "/long" }).end(),
  "/long": (response) => response.write(" ".repeat(4_000_000)),
  "/packed": (response) => response.writeHead(200, { "content-encoding": "gzip" }).end(packed),
};
const server = createServer((request, response) => routes[request.url](response));
server.listen(0, "127.0.0.1", () => console.log(`listening at http://127.0.0.1:${server.address().port}`));
