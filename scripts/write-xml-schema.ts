import { writeFileSync } from 'node:fs';
import { xmlSchema } from './xml-schema.js';

writeFileSync(new URL('../schema/permis-policy.xsd', import.meta.url), xmlSchema());
