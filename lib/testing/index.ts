export { testNonceStore, testStore, type TestFunction } from '../stores/testing';
export { signWith, type SignWithOptions } from './sign-with';
