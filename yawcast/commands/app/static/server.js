// Calls to the server: their progress, their order, and whether the server is still there.

const QUIET_MS = 600; // a shorter wait shows no progress
const PATIENCE_MS = 1000; // an older question is given up when a newer one is asked
const POLL_MS = 300;
const HEARTBEAT_MS = 2000;
const waitingSince = new Map();

/** Returns the server's answer as an object. A file comes as { file, name }. */
export async function post(address, body) {
  const call = Symbol();
  waitingSince.set(call, performance.now());
  try {
    const response = await fetch(address, { method: "POST", body });
    const name = response.headers.get("Content-Disposition")?.match(/filename="(.+)"/)[1];
    if (name) return { name, file: await response.blob() };
    if (response.headers.get("Content-Type") === "application/json") return await response.json();
    if (response.status !== 403) return { faults: { "": "yawcast failed. Its terminal shows why." } };
  } catch {
    // The server cannot be reached.
  } finally {
    waitingSince.delete(call);
    if (!waitingSince.size) document.getElementById("progress").hidden = true;
  }
  document.getElementById("stopped").hidden = false;
  return { stopped: true };
}

/** Asks one kind of question again and again. An older answer never replaces a newer one. */
export class Asker {
  #asked = 0;
  #shown = 0;
  #sentAt = null;
  #sent = 0;

  /** `question` returns what to send. `show` takes an answer, and whether it is to the newest question. */
  constructor(kind, question, show) {
    Object.assign(this, { kind, question, show });
  }

  /** While a quick answer is on its way, only the newest further question waits for it. */
  ask() {
    this.#asked += 1;
    const wait = this.#sentAt === null ? 0 : this.#sentAt + PATIENCE_MS - performance.now();
    if (wait > 0) setTimeout(() => this.#sentAt + PATIENCE_MS <= performance.now() && this.#send(), wait + 5);
    else this.#send();
  }

  /** Drops the answers that are still on their way. */
  forget() {
    this.#sent = this.#shown = ++this.#asked;
    this.#sentAt = null;
  }

  async #send() {
    if (this.#sent === this.#asked) return;
    const number = (this.#sent = this.#asked);
    this.#sentAt = performance.now();
    const answer = await post(this.kind, JSON.stringify(this.question()));
    if (number > this.#shown && !answer.superseded) {
      this.#shown = number;
      this.show(answer, number === this.#asked);
    }
    if (number === this.#sent) {
      this.#sentAt = null;
      this.#send();
    }
  }
}

/** Shows the progress of a long wait, and notices a server that has stopped. */
export async function watch() {
  const box = document.getElementById("progress");
  const isWaiting = () => [...waitingSince.values()].some((since) => performance.now() - since > QUIET_MS);
  for (let polled = 0; ; await new Promise((resume) => setTimeout(resume, POLL_MS))) {
    if (!isWaiting() && performance.now() - polled < HEARTBEAT_MS) continue;
    polled = performance.now();
    box.querySelector("span").textContent ||= "Working…";
    box.hidden = !isWaiting();
    const progress = await fetch("progress").then((response) => response.json()).catch(() => null);
    document.getElementById("stopped").hidden = progress !== null;
    box.querySelector("span").textContent = `${progress?.stage ?? "Working"}…`;
    if (progress?.share) box.querySelector("progress").value = progress.share;
    else box.querySelector("progress").removeAttribute("value");
  }
}
