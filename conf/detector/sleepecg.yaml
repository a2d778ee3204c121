_target_: beatgate.beats.detectors.NamedDetector
name: sleepecg
