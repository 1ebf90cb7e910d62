import { afterAll, beforeAll } from '@jest/globals';
import { takeDatabasesFrom } from '../../src/store/testing/scratch.js';
import { takeCleanUp } from '../support/scratch.js';
import { startPostgresql } from './servers/postgresql.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';
