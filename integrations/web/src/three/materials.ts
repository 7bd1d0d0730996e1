/** What a material means for visibility. Whatever is in doubt hides nothing. */

import {
  DoubleSide,
  LessDepth,
  LessEqualDepth,
  Material,
  NoBlending,
  NormalBlending,
  type MeshPhysicalMaterial,
} from 'three';

import type { Surface } from '../terms.js';

/** The fields that only some kinds of material have. */
type AnyMaterial = Material & Partial<Pick<MeshPhysicalMaterial, 'displacementMap' | 'transmission' | 'wireframe'>>;

/** Whether it draws its triangles where they are, and only where nothing is in front of them. */
export function isPlain(material: AnyMaterial): boolean {
  const hasOwnShader = 'isShaderMaterial' in material || 'isNodeMaterial' in material;
  const isPatched = material.onBeforeCompile !== Material.prototype.onBeforeCompile;
  const isTested = material.depthTest && (material.depthFunc === LessEqualDepth || material.depthFunc === LessDepth);
  return (
    isTested &&
    !hasOwnShader &&
    !isPatched &&
    !material.displacementMap &&
    !material.polygonOffset &&
    !material.stencilWrite
  );
}

export function isOpaque(material: AnyMaterial): boolean {
  const isBlended = material.transparent || (material.blending !== NormalBlending && material.blending !== NoBlending);
  const hasHoles = material.alphaTest > 0 || material.alphaHash || material.alphaToCoverage || material.wireframe;
  const isWritten = material.visible && material.colorWrite && material.depthWrite;
  return isWritten && !isBlended && !hasHoles && !material.transmission && !material.clippingPlanes?.length;
}

export function isTwoSided(material: AnyMaterial): boolean {
  return material.side === DoubleSide || material.wireframe === true;
}

export function surfaceOf(material: Material): Surface {
  return { opaque: isOpaque(material), twoSided: isTwoSided(material) };
}
