// A JavaScript simulator that embeds the selector through `tirostream pipe`: Python starts once.
// Usage: node pipe_host.mjs [STUDY]. Run it again with the same study to go on where it stopped.
import { execFileSync, spawn } from "node:child_process";
import { createInterface } from "node:readline";

// The latency of a request in milliseconds, when a copy is sent to a second server after a delay.
let state = 1; // a small seeded generator (Park and Miller), since Math.random takes no seed
const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
const service = () => 10 * uniform() ** -0.6;
const designs = {
  "no-hedge": () => service(),
  "hedge-at-20ms": () => Math.min(service(), 20 + service()),
  "hedge-at-200ms": () => Math.min(service(), 200 + service()),
};

const study = process.argv[2] ?? "hedging.db";
const settings = ["--alternatives", Object.keys(designs).join(), "--risk", "var:0.999", "--budget", "20000"];
execFileSync("tirostream", ["new", study, ...settings, "--exist-ok"], { stdio: "inherit" });

const selector = spawn("tirostream", ["pipe", study], { stdio: ["pipe", "pipe", "inherit"] });
const replies = createInterface({ input: selector.stdout })[Symbol.asyncIterator]();

async function call(request) {
  selector.stdin.write(JSON.stringify(request) + "\n");
  const { value, done } = await replies.next();
  if (done) throw new Error("tirostream pipe ended");
  const reply = JSON.parse(value);
  if (!reply.ok) throw new Error(reply.error);
  return reply;
}

try {
  // Each start has its own stream, so a resumed study does not repeat its losses.
  state = 1 + (((await call({ op: "status" })).samples * 7919 + 123456789) % 2147483646);
  for (let next = await call({ op: "ask" }); !next.done; next = await call({ op: "ask" })) {
    for (const [alt, n] of Object.entries(next.batch)) {
      await call({ op: "tell", alt, losses: Array.from({ length: n }, designs[alt]) });
    }
  }
  const { best, samples, estimates, warnings } = await call({ op: "status" });
  console.log(`Best: ${best}, with a 99.9% latency of ${estimates[best].risk.toFixed(0)} ms, after ${samples} requests.`);
  for (const warning of warnings) console.log(`Warning: ${warning}`);
} finally {
  selector.stdin.end();
}
