import { town } from './town.js';

export default { plugins: [town()], server: { host: '127.0.0.1' } };
