/** The demo's sample ads, simulated engines and tracker, and what it prints. */
@NullMarked
package io.budgetcast.cli.demo;

import org.jspecify.annotations.NullMarked;
