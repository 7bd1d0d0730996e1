/** Conservative from-region visibility, computed in a worker. */

export type * from './terms.js';
export { World } from './world.js';
