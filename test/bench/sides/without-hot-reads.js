// Loaded before the server, so that every loader goes through TypeORM's own `find`.
import { HotReads } from '../../../dist/platform/database/hot-reads.js';

HotReads.find = (reader, entity, options) => reader.getRepository(entity).find(options);
