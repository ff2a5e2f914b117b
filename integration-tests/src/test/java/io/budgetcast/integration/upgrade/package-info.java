/** The drill that upgrades the latest release to this checkout, under load. */
package io.budgetcast.integration.upgrade;
