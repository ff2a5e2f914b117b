/**
 * Checks that what the latest release offered to programs and operators is still there. Each part
 * is described as lines of text, and compared with the lines that were recorded at the release.
 */
package io.budgetcast.integration.promise;
