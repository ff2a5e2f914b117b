/** Holds the manual to the product: its links, its commands, and the tutorial's output. */
package io.budgetcast.integration.manual;
