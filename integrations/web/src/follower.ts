/** The main thread's copy of the cell that the core's follower serves. */

import { holds } from './input.js';
import type { Cell } from './terms.js';
import type { Link } from './thread/link.js';

/** An answer takes one round trip to come, and serves during the next. */
const ROUND_TRIPS = 2;

/** The most that the camera's ball is widened for that. A much larger one would reach through floors and walls. */
const MOST_SLACK_M = 0.5;

export class Follower {
  #cell: Cell | undefined;
  #objects: ReadonlySet<number> = new Set();
  #isAsking = false;
  /** Whether the world has been edited since the last question. */
  #isEdited = false;
  #asked: { eye: Float64Array; ms: number } | undefined;

  constructor(
    private readonly link: Link,
    private readonly metresPerUnit: number,
  ) {}

  update(eye: Float64Array, radius: number): Cell | undefined {
    if (this.link.failure) return undefined;
    if (!this.#isAsking) this.#ask(eye, radius).catch((error: Error) => this.link.close(error));
    return this.#cell && holds(this.#cell.box, eye, radius / this.metresPerUnit) ? this.#cell : undefined;
  }

  forget(): void {
    this.#cell = undefined;
    this.#isEdited = true;
  }

  async #ask(eye: Float64Array, radius: number): Promise<void> {
    const now = { eye, ms: performance.now() };
    const last = this.#asked ?? now;
    const movedM = Math.hypot(...eye.map((it, axis) => it - last.eye[axis]!)) * this.metresPerUnit || 0;
    [this.#asked, this.#isAsking, this.#isEdited] = [now, true, false];
    const slack = Math.min(ROUND_TRIPS * movedM, MOST_SLACK_M);
    const answer = await this.link.call('follow', eye, radius + slack, (now.ms - last.ms) / 1000);
    this.#isAsking = false;
    if (answer?.objects) this.#objects = new Set(answer.objects);
    if (answer && !this.#isEdited) this.#cell = { box: answer.box, objects: this.#objects };
  }
}
