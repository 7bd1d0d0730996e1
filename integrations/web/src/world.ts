import { Follower } from './follower.js';
import { checkedId, checkedMesh, checkedNumbers } from './input.js';
import type { Box, Cell, Mesh, Pvs, WorldOptions } from './terms.js';
import { Link } from './thread/link.js';

const IDENTITY = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];

/** The core's limits on the length of a unit. */
const SHORTEST_UNIT_M = 1e-9;
const LONGEST_UNIT_M = 1e9;

/**
 * Meshes, and the objects that show them, under ids of your choice. Each world has a worker of its own.
 *
 * Calls take effect in their order, so none needs to be awaited before the next. Arrays are copied at once. Bad input
 * rejects the call's promise, and changes nothing.
 */
export class World {
  readonly #link: Link;
  readonly #follower: Follower;

  constructor({ up = 'y', metresPerUnit = 1 }: WorldOptions = {}) {
    if (up !== 'y' && up !== 'z') throw new RangeError(`up must be 'y' or 'z'`);
    if (!(metresPerUnit >= SHORTEST_UNIT_M && metresPerUnit <= LONGEST_UNIT_M)) {
      throw new RangeError(`metresPerUnit must be from ${SHORTEST_UNIT_M} to ${LONGEST_UNIT_M}`);
    }
    this.#link = new Link();
    this.#follower = new Follower(this.#link, metresPerUnit);
    this.#link.call('open', up === 'z', metresPerUnit).catch((error: Error) => this.#link.close(error));
  }

  /** Why the worker has ended, if it has. Every call is then rejected, and `follow` finds no cell. */
  get failure(): Error | undefined {
    return this.#link.failure;
  }

  async addMesh(id: number, mesh: Mesh): Promise<void> {
    return this.#link.call('addMesh', checkedId(id), checkedMesh(mesh));
  }

  /** Removes a mesh that no object shows. */
  async removeMesh(id: number): Promise<void> {
    return this.#link.call('removeMesh', checkedId(id));
  }

  /** Adds one object for each matrix of 16 numbers, by columns. Their ids count up from `id`. */
  async add(id: number, mesh: number, matrices: ArrayLike<number> = IDENTITY): Promise<void> {
    const numbers = checkedNumbers(matrices, 'matrices');
    checkedId(id, Math.ceil(numbers.length / IDENTITY.length));
    return this.#edited().call('add', id, checkedId(mesh), numbers);
  }

  /** Removes `count` objects, from `id` on. */
  async remove(id: number, count = 1): Promise<void> {
    return this.#edited().call('remove', checkedId(id, count), count);
  }

  async setTransform(id: number, matrix: ArrayLike<number>): Promise<void> {
    return this.#edited().call('setTransform', checkedId(id), checkedNumbers(matrix, 'a matrix'));
  }

  /** An object that is off hides nothing, and is in no PVS: an open door. */
  async setEnabled(id: number, isEnabled: boolean): Promise<void> {
    return this.#edited().call('setEnabled', checkedId(id), Boolean(isEnabled));
  }

  /** All that may be visible from anywhere in `cell`. With a budget it comes sooner, and may hold more. */
  async pvs(cell: Box, { budgetMs }: { budgetMs?: number } = {}): Promise<Pvs> {
    if (budgetMs !== undefined && typeof budgetMs !== 'number') throw new TypeError('budgetMs must be a number');
    return this.#link.call('pvs', checkedNumbers(cell, 'a cell'), budgetMs);
  }

  /** Whether each box of six numbers may be visible from `cell`. `false` is certain. Use it for things that move. */
  async maySee(cell: Box, boxes: ArrayLike<number>): Promise<boolean[]> {
    return this.#link.call('maySee', checkedNumbers(cell, 'a cell'), checkedNumbers(boxes, 'boxes'));
  }

  /**
   * Call this every frame. It never waits, and returns a cell that holds the camera and describes the world as it is.
   * Without one, as at the start, after a jump and just after an edit, nothing may be culled.
   *
   * @param radius The ball of so many metres about the eye must hold the near plane.
   */
  follow(eye: ArrayLike<number>, radius = 0.2): Cell | undefined {
    const position = checkedNumbers(eye, 'the eye');
    if (position.length !== 3) throw new RangeError('the eye must have 3 numbers');
    if (!(typeof radius === 'number' && radius >= 0)) throw new RangeError('the radius must be a length');
    return this.#follower.update(position, radius);
  }

  /** Ends the worker, and rejects the calls that are still waiting. */
  dispose(): void {
    this.#link.close();
  }

  #edited(): Link {
    this.#follower.forget();
    return this.#link;
  }
}
