mod fixes;
mod generator;
mod markers;
mod tags;
