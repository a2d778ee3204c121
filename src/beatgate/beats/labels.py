"""The classes of beats and of rhythms. They describe the signal, and are no diagnosis."""

CLASSES = NORMAL, PREMATURE, OTHER_SHAPE, PACED = "normal", "premature", "other_shape", "paced"
UNCERTAIN = "uncertain"
LABELS = (*CLASSES, UNCERTAIN)
# Atrial fibrillation or flutter, and ventricular tachycardia, flutter or fibrillation.
RHYTHMS = FIBRILLATION, VENTRICULAR = "fibrillation", "ventricular"
# Sinus rhythm says too that every beat is normal.
NEITHER = SINUS, OTHER_RHYTHM = "sinus", "other"
KNOWN_RHYTHMS = (*RHYTHMS, *NEITHER)
