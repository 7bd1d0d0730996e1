//! The passes of ambient occlusion and outlines: see shaders/draw/relief.wgsl.

use super::list::{Cover, Finish};
use super::pass::{Kit, Pass, Shot};
use super::pipelines::{Output, Program, Recipe};
use super::target::{DEPTH_FORMAT, begin_offside, offside};
use super::uniforms::{RELIEF_FORMAT, SURVEY_FORMAT};
use super::{Picture, Style};
use crate::Result;

/// The textures of the last size that was drawn.
#[derive(Default)]
pub(super) struct Relief(Option<([u32; 2], [wgpu::TextureView; 4])>);

impl Relief {
    /// The texture that the lit surfaces read, if the picture has either effect.
    pub fn draw(
        &mut self,
        kit: &mut Kit,
        encoder: &mut wgpu::CommandEncoder,
        picture: &Picture,
        shot: &Shot,
        size: [u32; 2],
    ) -> Result<Option<wgpu::TextureView>> {
        if !(picture.effects.ambient_occlusion || picture.effects.outlines) {
            return Ok(None);
        }
        self.0.take_if(|(last, _)| *last != size);
        let formats = [DEPTH_FORMAT, SURVEY_FORMAT, RELIEF_FORMAT, RELIEF_FORMAT];
        let (_, [depth, survey, occlusion, relief]) =
            &*self.0.get_or_insert_with(|| (size, formats.map(|format| offside(&kit.gpu, size, format))));

        let mut pass = Pass::new(kit, begin_offside(encoder, Some(survey), Some(depth)), shot.clone());
        let recipe = |Finish { cover, two_sided, .. }| {
            (cover != Cover::Blended).then_some(Recipe {
                program: Program::Survey,
                output: Output::DepthAndColor,
                two_sided,
            })
        };
        picture.lists(Style::Lit).try_for_each(|list| pass.list(list, recipe))?;
        drop(pass);

        let mut shot = shot.clone();
        shot.inputs.survey = Some(survey.clone());
        if picture.effects.ambient_occlusion {
            Pass::new(kit, begin_offside(encoder, Some(occlusion), None), shot.clone()).screen(Program::Occlusion);
            shot.inputs.relief = Some(occlusion.clone());
        }
        Pass::new(kit, begin_offside(encoder, Some(relief), None), shot).screen(Program::Relief);
        Ok(Some(relief.clone()))
    }
}
