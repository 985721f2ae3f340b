mod fixes;
mod markers;
mod tags;
