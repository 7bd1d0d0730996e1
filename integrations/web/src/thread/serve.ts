/** The worker's side of a link. */

import { streamCalls } from './stream-calls.js';
import { worldCalls } from './world-calls.js';

const calls = { ...worldCalls, ...streamCalls };

export type Calls = typeof calls;

export interface Request {
  name: keyof Calls;
  args: unknown[];
}

export interface Response {
  value?: unknown;
  error?: string;
  /** The module did not load, or has trapped, as when its memory runs out. */
  isFatal?: boolean;
}

export function serve(ready: Promise<unknown>, send: (response: Response) => void): (request: Request) => void {
  const fail = (cause: unknown) => send({ error: `viewcell has stopped: ${String(cause)}`, isFatal: true });
  ready.catch(fail);
  const answer = ({ name, args }: Request) => {
    try {
      send({ value: Reflect.apply(calls[name], undefined, args) });
    } catch (error) {
      if (error instanceof WebAssembly.RuntimeError) fail(error);
      else send({ error: (error as Error).message });
    }
  };
  return (request) => void ready.then(() => answer(request), fail);
}
