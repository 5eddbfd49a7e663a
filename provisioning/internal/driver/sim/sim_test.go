package sim_test

import (
	"testing"

	"ddsd/provisioning/internal/driver"
	"ddsd/provisioning/internal/driver/drivertest"
	"ddsd/provisioning/internal/driver/sim"
)

func TestContract(t *testing.T) {
	drivertest.Run(t, func(*testing.T) drivertest.Equipment {
		equipment := drivertest.Sample("example.org")
		equipment.Open = func() driver.Driver { return &sim.Driver{} }
		equipment.Volatile = true
		return equipment
	})
}
