/*
 * A limiter whose names are unknown takes a plain number as a weight too. But code that only reads the signature of its
 * methods, such as a mock or `Parameters`, must not have to rule that number out.
 *
 * So each method has a type parameter that nobody writes. A call gets its default, `AsCalled`, whose parameter lets
 * anything in. A reader gets its constraint, `AsRead`, whose parameter lets nothing in.
 */
export type AsCalled = (extra: unknown) => void;
export type AsRead = (extra: never) => void;
