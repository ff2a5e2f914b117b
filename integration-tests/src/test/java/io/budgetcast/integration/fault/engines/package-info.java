/** The fault test's seeds for engines: balancers, rollouts, limits and budget changes. */
package io.budgetcast.integration.fault.engines;
