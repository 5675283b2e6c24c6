import { gitUrl, install, testProject } from './project.js';

testProject(() => install(gitUrl()));
