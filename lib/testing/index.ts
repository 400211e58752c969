export { testNonceStore, testStore, type TestFunction } from './contract';
export { createTestLms, type TestLms, type TestLmsOptions } from './lms/test-lms';
export { signWith, type SignWithOptions } from './sign-with';
