"""One typed call for each command. `import dtasat` exposes them."""
