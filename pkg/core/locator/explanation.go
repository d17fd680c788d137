package locator

// Explanation shows how a result came about.
type Explanation struct {
	FrequencyHz float64 `json:"frequency_hz"`
}
