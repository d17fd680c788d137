package fourier

import "slices"

func scaled(z complex128, k float64) complex128 { return complex(k*real(z), k*imag(z)) }

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// resized returns count elements of any value, in the memory of s if they fit.
func resized[T any](s []T, count int) []T { return slices.Grow(s[:0], count)[:count] }

// isNaN reports whether a sample is missing.
func isNaN(x float32) bool { return x != x }
