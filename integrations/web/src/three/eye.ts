import type { Camera, Matrix4, PerspectiveCamera } from 'three';

export interface Eye {
  position: Float64Array;
  /** Of the ball that holds the near plane. */
  radius: number;
}

/** Only a single perspective camera has an eye. */
export function eyeOf(camera: Camera, worldFromCamera: Matrix4): Eye | undefined {
  if (!('isPerspectiveCamera' in camera) || 'isArrayCamera' in camera) return undefined;
  const at = (index: number) => camera.projectionMatrix.elements[index]!;
  // A mirror or a portal tilts the near plane, so that it cuts away what lies far from the eye.
  if (at(2) !== 0 || at(6) !== 0) return undefined;
  const corner = Math.hypot((1 + Math.abs(at(8))) / at(0), (1 + Math.abs(at(9))) / at(5), 1);
  const radius = (camera as PerspectiveCamera).near * corner * worldFromCamera.getMaxScaleOnAxis();
  const position = Float64Array.from(worldFromCamera.elements.slice(12, 15));
  return radius >= 0 && Number.isFinite(radius) && position.every(Number.isFinite) ? { position, radius } : undefined;
}
