/** `NoInfer`, for TypeScript before 5.4: options must not decide a type that another argument decides. */
export type Uninferred<T> = [T][T extends unknown ? 0 : never];
