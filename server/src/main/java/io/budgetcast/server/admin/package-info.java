/** The admin port: probes and metrics, which are open, and routes for operators, which are not. */
@NullMarked
package io.budgetcast.server.admin;

import org.jspecify.annotations.NullMarked;
